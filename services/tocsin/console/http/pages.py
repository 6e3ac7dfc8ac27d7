"""Serving the page's files. They hold nothing of the town, so they need no token."""

import gzip
import hashlib
from collections.abc import Iterator
from functools import cache, partial
from importlib.resources import files
from importlib.resources.abc import Traversable

from aiohttp import web

from tocsin.console.http.access import origins
from tocsin.runtime.endpoints import WebEndpoints

TYPES = {
    "html": "text/html",
    "js": "text/javascript",
    "css": "text/css",
    "svg": "image/svg+xml",
    "png": "image/png",
    "webmanifest": "application/manifest+json",
}
POLICY = (
    "default-src 'none'; style-src 'self'; img-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; "
    "media-src blob:; manifest-src 'self'; connect-src 'self'"
)
HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-cache",
    "Vary": "Origin, Accept-Encoding",
}


def page_routes(front: WebEndpoints) -> Iterator[web.RouteDef]:
    found = dict(_walk("", files("tocsin.console").joinpath("page")))
    kinds = {path: kind for path in sorted(found) if (kind := TYPES.get(path.rpartition(".")[2]))}
    bodies = {path: found[path].read_bytes() for path in kinds}
    # All have the one tag, by which a phone's service worker tells one release from another.
    tag = f'"{hashlib.sha256(b"".join(bodies.values())).hexdigest()[:16]}"'
    for path, kind in kinds.items():
        serve = partial(_serve, front, bodies[path], kind, tag)
        yield web.get(path.removesuffix("index.html"), serve)


def _walk(path: str, folder: Traversable) -> Iterator[tuple[str, Traversable]]:
    for each in folder.iterdir():
        name = f"{path}/{each.name}"
        yield from _walk(name, each) if each.is_dir() else [(name, each)]


async def _serve(
    front: WebEndpoints, body: bytes, kind: str, tag: str, request: web.Request
) -> web.Response:
    urls = origins.consoles(front, request)
    connect = " ".join([POLICY, *urls, *(url.replace("http", "ws", 1) for url in urls)])
    # A page that has moved loads its headset's scripts from the console that it has moved to.
    scripts = " ".join(["script-src 'self'", *(f"{url}/voice/" for url in urls)])
    headers = HEADERS | {"Content-Security-Policy": f"{scripts}; {connect}", "ETag": tag}
    if origins.is_ours(front, request, origin := request.headers.get("Origin", "")):
        headers["Access-Control-Allow-Origin"] = origin
    if request.headers.get("If-None-Match") == tag:
        return web.Response(status=304, headers=headers)
    if kind == TYPES["png"]:
        return web.Response(body=body, content_type=kind, headers=headers)
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        body, headers["Content-Encoding"] = _packed(body), "gzip"
    return web.Response(body=body, content_type=kind, charset="utf-8", headers=headers)


@cache
def _packed(body: bytes) -> bytes:
    """A member's phone may have a poor signal."""
    return gzip.compress(body, mtime=0)
