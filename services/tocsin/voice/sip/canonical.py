"""A message in the one form that sippy reads without fail, with only the headers that it needs."""

import re
from typing import NamedTuple

from tocsin.voice.sip.digest import terms_of
from tocsin.voice.sip.message import Message, Party, params, split

NOBODY = "sip:anonymous@anonymous.invalid"
_SENT_BY = re.compile(r"(?i)(?:SIP/[0-9.]+/(\w+) )?(\[[\w:.%]+\]|[\w.-]+)(?::([0-9]{1,5}))?")
_CHALLENGES = ("www-authenticate", "proxy-authenticate")


class Via(NamedTuple):
    transport: str
    host: str
    port: str
    params: dict[str, str]

    def __str__(self) -> str:
        sent_by = f"{self.host}:{self.port}" if self.port else self.host
        return f"SIP/2.0/{self.transport} {sent_by}{_params(self.params)}"


def vias(message: Message) -> list[Via]:
    """At least one. A response goes to its request's source, so an unreadable one does no harm."""
    return [_via(each) for each in message.values("via") or [""]]


def canonical(message: Message, mark: str) -> bytes:
    """sippy takes equal bytes for a retransmission, so `mark` stands for all that is left out."""
    to, status = message.party("to"), message.status
    lines = [
        f"SIP/2.0 {status} -" if status else f"{message.method} {message.uri or NOBODY} SIP/2.0",
        *(f"Via: {via}" for via in vias(message)),
        f"From: {_party(message.party('from'))}",
        # sippy hangs up on an answer with no tag, which RFC 2543 allowed.
        f"To: {_party(to._replace(uri=to.uri or message.uri))}"
        + ";tag=" * (200 <= status < 300 and not message.tag("to")),
        f"Call-ID: {message.call_id}",
        f"CSeq: {message.sequence} {message.method}",
        f"Mark: {mark}",
    ]
    if status < 300:  # or sippy would send its ACK of a refusal to that Contact
        lines += (f"Record-Route: {_party(each)}" for each in message.parties("record-route"))
        if contact := contact_of(message) or (
            "" if status else message.party("from").uri or NOBODY
        ):
            lines.append(f"Contact: <{contact}>")
    lines += (f"{name}: {_challenge(each)}" for name in _CHALLENGES for each in message.every(name))
    return "\r\n".join((*lines, "", message.sdp)).encode()


def contact_of(message: Message) -> str:
    return next((each.uri for each in message.parties("contact") if each.uri != "*"), "")


def _via(text: str) -> Via:
    sent_by, _, rest = " ".join(text.split()).partition(";")
    found = _SENT_BY.match(re.sub(" ?([/:]) ?", r"\1", sent_by))
    transport, host, port = found.groups("") if found else ("", "unknown.invalid", "")
    return Via(transport.upper() or "UDP", host, port, params(rest))


def _party(party: Party) -> str:
    name = "" if re.search(r'["<>\\]', party.name) else party.name
    return f'"{name}" <{party.uri or NOBODY}>{_params(party.params)}'


def _params(given: dict[str, str]) -> str:
    written = (f"{name}={value}" if value else name for name, value in given.items())
    return "".join(";" + re.sub("[,;<>]", "", each) for each in written if each)


def _challenge(text: str) -> str:
    terms = terms_of(text)
    terms["qop"] = ",".join(split(terms.get("qop", "").lower(), ","))
    terms["algorithm"] = terms.get("algorithm", "").upper().replace("-SESS", "-sess")
    names = ("realm", "nonce", "opaque", "qop", "algorithm")
    return "Digest " + ",".join(f'{name}="{terms[name]}"' for name in names if terms.get(name))
