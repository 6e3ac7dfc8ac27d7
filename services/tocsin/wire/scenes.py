"""What and where, in words. `console/page/alerting/wording.js` puts them together the same way."""

import re

from tocsin.wire.incidents_pb2 import Scene


def what_and_where(title: str, scene: Scene, besides: str = "") -> str:
    """Return the type, the place and its address, less any that the text `besides` has."""
    what, place = ("" if _says(besides, each) else each for each in (title, scene.location))
    parts = [place] if place else []
    if not (_says(besides, scene.address) or _says(scene.location, scene.address)):
        parts.append(f"near {scene.address}" if scene.address_is_nearest else scene.address)
    where = ", ".join(parts)
    is_near = where[:5].lower() == "near "
    if not (what and where):
        return what or (f"N{where[1:]}" if is_near else where)
    return f"{what} n{where[1:]}" if is_near else f"{what} at {where}"


def _says(text: str, part: str) -> bool:
    """Whole words are compared, since 12 Mill St is not 2 Mill St."""
    return _words(part) in _words(text) if _words(part).strip() else part in text


def _words(text: str) -> str:
    words = re.findall(r"[^\W_]+", text.lower())
    return f" {' '.join(words)} "
