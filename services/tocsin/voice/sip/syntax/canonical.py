"""Rewrites a message in the one form that sippy always reads, with only the headers it needs."""

import re
from typing import NamedTuple

from tocsin.voice.sip.admission.digest import digest_params
from tocsin.voice.sip.syntax.message import Message, Party, params, split

NOBODY = "sip:anonymous@anonymous.invalid"
MAX_NAME_CHARS, MAX_URI_CHARS = 100, 1000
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
    """Returns at least one. An unreadable Via is harmless, as responses go to the source."""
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
    if status < 300:  # A refusal's Contact is left out, or sippy would send its ACK there.
        lines += (f"Record-Route: {_party(each)}" for each in message.parties("record-route"))
        if (contact := contact_of(message)) or not status:
            contact = contact or message.party("from").uri
            lines.append(f"Contact: <{_uri(contact)}>")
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
    is_plain = len(party.name) <= MAX_NAME_CHARS and not re.search(r'["<>\\]', party.name)
    return f'"{party.name * is_plain}" <{_uri(party.uri)}>{_params(party.params)}'


def _uri(uri: str) -> str:
    """Commas are escaped, since sippy's time to pass them grows as the square of the length."""
    return uri.replace(",", "%2C") if 0 < len(uri) <= MAX_URI_CHARS else NOBODY


def _params(given: dict[str, str]) -> str:
    written = (f"{name}={value}" if value else name for name, value in given.items())
    return "".join(";" + re.sub("[,;<>]", "", each) for each in written if each)


def _challenge(text: str) -> str:
    fields = digest_params(text)
    fields["qop"] = ",".join(split(fields.get("qop", "").lower(), ","))
    fields["algorithm"] = fields.get("algorithm", "").upper().replace("-SESS", "-sess")
    names = ("realm", "nonce", "opaque", "qop", "algorithm")
    return "Digest " + ",".join(f'{name}="{fields[name]}"' for name in names if fields.get(name))
