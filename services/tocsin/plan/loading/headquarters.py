"""The plan's headquarters, and the references that other sections make to them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import get_args

from tocsin.plan.keys.declaration import Given, build
from tocsin.plan.keys.errors import KeyPath
from tocsin.plan.loading.document import Document
from tocsin.plan.model.lines import Headquarters, Service
from tocsin.wording import quoted, suggestion


def build_headquarters(document: Document, sections: Sequence[Given]) -> dict[str, Headquarters]:
    built = {}
    seats: dict[str, KeyPath] = {}
    for index, given in enumerate(sections):
        at, name = ("headquarters", index), given["name"]
        positions = given.get("positions", (f"{name}-1",))
        for seat, position in enumerate(positions):
            key = (*at, "positions", seat)
            if position in seats:
                first = document.line(seats[position])
                cause = f"position {quoted(position)} is already used on line {first}"
                raise document.fault(key, cause)
            seats[position] = key
        if (service := given.get("service", name.lower())) not in get_args(Service):
            cause = f'headquarters {quoted(name)} needs service = "fire" or "police"'
            raise document.fault(at, cause)
        built[name] = build(Headquarters, given, service=service, positions=positions)
    return built


def look_up(
    document: Document, known: Mapping[str, Headquarters], names: Iterable[tuple[KeyPath, str]]
) -> tuple[Headquarters, ...]:
    """Returns the headquarters named, in order. Each name comes with the key to blame for it."""
    found: dict[str, Headquarters] = {}
    for key, name in names:
        if name not in known:
            cause = f"no headquarters is named {quoted(name)}; {suggestion(name, known)}"
            raise document.fault(key, cause)
        if name in found:
            raise document.fault(key, f"headquarters {quoted(name)} is listed twice")
        found[name] = known[name]
    return tuple(found.values())


def look_up_list(
    document: Document, known: Mapping[str, Headquarters], at: KeyPath, names: Sequence[str]
) -> tuple[Headquarters, ...]:
    return look_up(document, known, (((*at, index), name) for index, name in enumerate(names)))
