"""A file's bytes, and the text in them."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from tocsin.importers.errors import PlanError, located
from tocsin.importers.formats.grid import MAX_FILE_BYTES, shown
from tocsin.importers.formats.spacing import folded as folded
from tocsin.importers.formats.spacing import one_line as one_line

# UTF-32 goes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
_SAMPLE_BYTES = 65_536
_FROM_NOT_ASCII = re.compile(rb"[\x80-\xff][^\r\n]*")
_COLOUR = re.compile(r"\x1b\[[0-9;]{0,20}m")  # Text that was saved from a terminal has these.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# This matches what may be somebody's number, address or URL, which no warning repeats.
_PRIVATE = re.compile(r"[\w:.+-]+(?:://|@)\S*|(?<![\d.])\+?\(?(?:\d[ ()/-]{0,2}){6,}\d")
_FIX = "save the file as UTF-8, or name its encoding (`encoding` in a plan, --encoding for a log)"


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise PlanError(path, None, "this is a folder; name the file in it")
        if path.exists() and not path.is_file():  # Opening a pipe could block for ever.
            raise PlanError(path, None, "this is not an ordinary file; save the list to one")
        size = path.stat().st_size
        with path.open("rb") as file:
            data = file.read(size + 1 if size <= MAX_FILE_BYTES else 0)
            if len(data) > size:  # The file has grown, or does not know its size.
                data += file.read(MAX_FILE_BYTES)
    except FileNotFoundError:
        raise PlanError(path, None, "no such file; check its name and folder") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise PlanError(path, None, f"cannot be read: {reason}") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        cause = f"larger than {MAX_FILE_BYTES // 10**6} MB; if it is the right one, split the file"
        raise PlanError(path, None, cause)
    return data


def decode(path: Path, data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """Returns the text with line feeds as its line ends, and a warning if it took a guess."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(data)
    if known:
        # Naming an encoding would not help, since a mark overrides it.
        fix = "type it again, and save the file as UTF-8" if marked else _FIX
        with suppress(LookupError, ValueError):
            _refuse_binary(path, data[:_SAMPLE_BYTES].decode(known, "ignore"))
        return _tidy(_decode_as(path, data, known, fix)), ()
    _refuse_binary(path, data[:_SAMPLE_BYTES].decode("latin-1"))
    try:
        return _tidy(data.decode()), ()
    except UnicodeDecodeError as error:
        at = error.start
    line = _line_at(data, at, "latin-1")
    guess = _code_page(data)
    if guess is None:
        raise PlanError(path, line, f"this line is not UTF-8; {_FIX}")
    text = _tidy(_decode_as(path, data, guess, _FIX))
    first = next(_lines_not_ascii(data, at))[:1000].decode(guess, "replace")
    example = shown(_PRIVATE.sub("...", _tidy(first)), 80)
    return text, (
        f"{located(path, line)}: not UTF-8, so assumed to be {guess}, which gives {example}; "
        f"if that is wrong, {_FIX}",
    )


def numbered_lines(text: str, most_chars: int) -> Iterator[tuple[int, str]]:
    """Yields each line, cut short, since a list of them could be many times the text's size."""
    start, number = 0, 1
    while start <= len(text):
        end = text.find("\n", start)
        end = len(text) if end < 0 else end
        yield number, text[start : min(end, start + most_chars)]
        start, number = end + 1, number + 1


def _tidy(text: str) -> str:
    # Joined files carry a mark at each seam, and DOS programs end a file with Ctrl-Z.
    text = _COLOUR.sub("", text).replace("\ufeff", "").rstrip("\x00\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_as(path: Path, data: bytes, encoding: str, fix: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = _line_at(data, error.start, encoding if "utf" in encoding.lower() else "latin-1")
        raise PlanError(path, line, f"this line is not {encoding}; {fix}") from None
    except (LookupError, ValueError):
        raise PlanError(
            path, None, f'{shown(encoding)} is not an encoding; try "utf-8", "cp1252" or the like'
        ) from None


def _line_at(data: bytes, offset: int, encoding: str) -> int:
    return _tidy(data[:offset].decode(encoding, "replace")).count("\n") + 1


def _refuse_binary(path: Path, text: str) -> None:
    sample = _COLOUR.sub("", text[:_SAMPLE_BYTES]).rstrip("\x00\x1a")
    if len(_CONTROL.findall(sample)) > 4 + len(sample) // 50:
        raise PlanError(path, None, "this is not text; save the list as CSV, xlsx or GeoJSON")


def _wide_encoding(data: bytes) -> str | None:
    """Detects UTF-16 or UTF-32 with no mark, by the zeros that digits and separators leave."""
    sample = data[:_SAMPLE_BYTES]
    quarter = len(sample) / 4
    zeros = [sample[start::4].count(0) for start in range(4)]
    if min(zeros[1:3]) > quarter * 0.6:
        return "utf-32-le" if zeros[3] > zeros[0] else "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > max(2, quarter / 4, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _lines_not_ascii(data: bytes, start: int = 0) -> Iterator[bytes]:
    """Yields them one at a time, since a list of millions would be many times the file's size."""
    end = 0
    for match in _FROM_NOT_ASCII.finditer(data, start):
        before = max(data.rfind(mark, end, match.start()) for mark in (b"\n", b"\r"))
        end = match.end()
        yield data[before + 1 : end]


def _code_page(data: bytes) -> str | None:
    """Returns the likeliest legacy encoding; None if there is none, or the file is partly UTF-8."""
    lines = list(islice(_lines_not_ascii(data), 1000))
    if sum(_decodes(line, "utf-8") for line in lines) * 3 >= len(lines):
        return None
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    as_utf8 = sample.decode(errors="replace")
    stray = as_utf8.count("\ufffd")
    if sum(not each.isascii() for each in as_utf8) - stray > 3 * stray:
        return None
    # A few accents among Latin letters are too little for statistics to go on.
    if not re.search(rb"[\x80-\xff]{3}", sample) and _decodes(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes  # It is slow to import, and seldom needed.

    words = b" ".join(
        word for word in re.findall(rb"[@-~\x80-\xff]+", sample) if not word.isascii()
    )
    matches = from_bytes(words, cp_isolation=_CODE_PAGES)
    return next((match.encoding for match in matches if _decodes(data, match.encoding)), None)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
