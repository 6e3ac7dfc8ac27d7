"""Where a telephone is: a number on the trunk, a SIP URI, or phone:NAME for one that registers."""

import re
from typing import NamedTuple

from tocsin.importers.cells.phone_numbers import NUMBER, Typed, plain, read_number, several
from tocsin.plan.model.telephony import SIP_PORT

PHONE = "phone:"
_NAMED = re.compile(r"(?i)phone: ?([a-z][a-z0-9_-]{0,39})")
_URI = re.compile(
    r"(?i)(?:sip:)?(?:([a-z0-9_.!~*'()+%-]{1,64})@)?([a-z0-9_-]{1,63}(?:\.[a-z0-9_-]{1,63}){0,8})"
    r"(?::([0-9]{1,5}))?((?:;[a-z0-9_.=-]{1,40}){0,4})"
)


class Address(NamedTuple):
    user: str
    host: str = ""  # It is empty for a number or a name.
    port: int = SIP_PORT


def address(text: str) -> str:
    """Returns the address's one spelling. No error repeats it, since it is somebody's own."""
    if len(several(text)) > 1:
        raise ValueError("has more than one telephone; give one")
    spelt, extension = read_address(text)
    if extension:
        raise ValueError("has an extension, which cannot be keyed; give a direct number or a URI")
    return spelt


def read_address(text: str) -> Typed:
    """Returns one telephone, and the extension that was typed after it."""
    text = plain(text).removeprefix("<").removesuffix(">")
    if named := _NAMED.fullmatch(text):
        return Typed(PHONE + named[1])
    return read_number(text) or Typed(_uri(text))


def _uri(text: str) -> str:
    if re.search(r"(?i)^sips:|;transport=(?!udp)", text):
        raise ValueError("must be for UDP; let a telephone on TCP or TLS register as phone:NAME")
    found = _URI.fullmatch(text)
    if not (found and (found[1] or text[:4].lower() == "sip:") and 0 < int(found[3] or 1) < 2**16):
        raise ValueError("is not a number, a URI such as sip:ann@pbx.example.org, or phone:NAME")
    return f"sip:{text[4:] if text[:4].lower() == 'sip:' else text}"


def parts(spelt: str) -> Address:
    if spelt.startswith("sip:") and (found := _URI.fullmatch(spelt)):
        return Address(found[1] or "", found[2].lower(), int(found[3] or SIP_PORT))
    return Address(spelt)


def is_number(spelt: str) -> bool:
    return bool(NUMBER.fullmatch(spelt))


def is_caller(spelt: str, caller: str) -> bool:
    """Says whether this caller is that telephone. A carrier may add or drop a prefix."""
    user = parts(spelt).user
    if not (is_number(user) and is_number(caller)):
        return user == caller != ""
    shorter, longer = sorted((user.lstrip("+0"), caller.lstrip("+0")), key=len)
    return user == caller or (len(shorter) >= 7 and longer.endswith(shorter))
