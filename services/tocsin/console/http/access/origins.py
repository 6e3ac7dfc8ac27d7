"""Which pages may call this console, and where a client really is."""

import re
from ipaddress import ip_address

from aiohttp import web

from tocsin.runtime.endpoints import WebEndpoints

_HOST = re.compile(r"([a-z0-9._-]{1,253}|\[[0-9a-f:.]{2,45}\])(:[0-9]{1,5})?")


def consoles(front: WebEndpoints, request: web.Request) -> list[str]:
    """Lists the consoles' origins, as a browser at this request's host writes them."""
    here = _HOST.fullmatch(request.headers.get("Host", "").lower())
    urls = (url.replace("://:", f"://{here[1]}:") if here else url for url in front.urls)
    plain = (url.removesuffix(":443" if url.startswith("https") else ":80") for url in urls)
    return list(dict.fromkeys(url for url in plain if "://:" not in url))


def is_ours(front: WebEndpoints, request: web.Request, origin: str) -> bool:
    """Our own host may have either scheme, since behind a proxy we do not know ours."""
    host = request.headers.get("Host", "").lower()
    own = (f"https://{host}", *(() if request.secure else [f"http://{host}"]))
    return origin in own or origin in consoles(front, request)


def client(front: WebEndpoints, request: web.Request) -> str:
    """Gives the nearest address that is not one of our proxies."""
    hops = ",".join(request.headers.getall("X-Forwarded-For", ())).split(",")
    address = request.remote or ""
    try:
        while hops and any(ip_address(address) in network for network in front.proxies):
            address = str(ip_address(hops.pop().strip().partition("%")[0]))
    except ValueError:
        pass
    return address
