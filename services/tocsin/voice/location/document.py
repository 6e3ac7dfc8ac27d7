"""Reads XML from a sender who may be careless or hostile, in a time that its length bounds."""

import codecs
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

MAX_DOCUMENT_BYTES, MAX_ELEMENTS, MAX_DEPTH = 32_768, 1000, 30
_DECLARATION = re.compile(r"\A[\s\ufeff]*+(?:<\?xml[^>]*+>)?")
_DECLARED = re.compile(rb"""encoding ?= ?["']([\w-]{1,20})""")
# Python has other codecs, such as punycode, whose time grows as the square of the length.
_CHARSETS = re.compile(
    r"(?i)iso-8859-[0-9]{1,2}|windows-125[0-8]|koi8-[ru]|shift_jis|euc-(?:jp|kr)|gb2312|gbk|big5"
)
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[(?s:.*?)(?:\]\]>|\Z))|&(?!#?\w{1,10};)")


class BadLocationError(ValueError):
    """Its text is ours, and repeats nothing that was sent."""


def read_document(data: bytes, charset: str = "") -> Element:
    """Names lose their prefixes and capitals, as senders get namespaces wrong in every way."""
    if len(data) > MAX_DOCUMENT_BYTES:
        raise BadLocationError(f"it is longer than {MAX_DOCUMENT_BYTES:,} bytes")
    text = _DECLARATION.sub("", _decoded(data, charset))
    text = _BARE_AMPERSAND.sub(lambda found: found[1] or "&amp;", text)  # As in "5th & Main".
    builder, parser = TreeBuilder(), expat.ParserCreate()
    elements = depth = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal elements, depth
        elements, depth = elements + 1, depth + 1
        if elements > MAX_ELEMENTS or depth > MAX_DEPTH:
            raise BadLocationError("it has too many elements, or they are nested too deeply")
        builder.start(_local(name), {_local(key): value for key, value in attributes.items()})

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_local(name))

    def refuse_doctype(*_: object) -> None:
        raise BadLocationError("it has a DOCTYPE, which could define entities")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise BadLocationError(f"its XML is damaged ({expat.ErrorString(error.code)})") from None
    return builder.close()


def words_in(element: Element | None, most_chars: int) -> str:
    """Returns an element's text as one printable line."""
    text = " ".join((element.text or "").split()) if element is not None else ""
    return "".join(filter(str.isprintable, text[:most_chars])).strip()


def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()


def _decoded(data: bytes, charset: str) -> str:
    """The bytes are believed before their label, since text that is valid UTF-8 always is that."""
    if data.startswith((codecs.BOM_UTF16_LE, b"<\0")):
        return data.decode("utf-16-le", "replace").rstrip("\ufffd")
    if data.startswith((codecs.BOM_UTF16_BE, b"\0<")):
        return data.decode("utf-16-be", "replace").rstrip("\ufffd")
    declared = _DECLARED.search(data[:200])
    labels = (charset, declared[1].decode() if declared else "")
    for name in ("utf-8", *filter(_CHARSETS.fullmatch, labels)):
        try:
            return data.decode(name)
        except (LookupError, UnicodeDecodeError):
            continue
    return data.decode("windows-1252", "replace")
