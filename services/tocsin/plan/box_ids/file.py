"""The file of the ids that a town has given, in its data folder and beside its plan."""

import gzip
import json
import zlib
from pathlib import Path

from pydantic_core import SchemaValidator, core_schema

from tocsin.importers.errors import PlanError
from tocsin.plan.model.boxes import Box, BoxIds, KnownBox

FORMAT = 1
FILE = "box-ids.json"
MAX_BYTES = 200_000_000

_TEXT, _WHOLE, _FLAG = core_schema.str_schema(), core_schema.int_schema(), core_schema.bool_schema()
_TEXTS = core_schema.tuple_schema([_TEXT], variadic_item_index=0)
_DEGREES = core_schema.nullable_schema(core_schema.float_schema())
_LINE = core_schema.nullable_schema(_WHOLE)
# A row has the fields of a Box, and then the other fields of a KnownBox.
_ROW = core_schema.tuple_schema(
    [_TEXT, _TEXT, _DEGREES, _DEGREES, _TEXT, _LINE, _TEXT, _FLAG, _FLAG, _TEXTS]
)
_CONTENT = core_schema.tuple_schema([core_schema.list_schema(_ROW), _TEXTS, _WHOLE])


def beside(plan: Path) -> Path:
    return plan.parent / f"{plan.stem}.{FILE}"


def encode(ids: BoxIds) -> str:
    """Writes one box to a line, so that a change can be read in a diff."""
    head = json.dumps({"format": FORMAT, "revision": ids.revision, "doubts": ids.doubts})
    rows = ",\n".join(json.dumps(_row(each), separators=(",", ":")) for each in ids.boxes)
    return f'{head[:-1]}, "boxes": [\n{rows}\n]}}\n'


def read_ids(path: Path) -> BoxIds | None:
    """Returns None if there is no such file. A rendering may compress it, to fit a ConfigMap."""
    packed = path.with_name(f"{path.name}.gz")
    try:
        path = packed if packed.exists() and not path.exists() else path
        with gzip.open(path) if path == packed else path.open("rb") as file:
            return decode(path, file.read(MAX_BYTES))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, EOFError, zlib.error) as error:
        cause = f"cannot be read: {getattr(error, 'strerror', None) or error}"
    except (ValueError, LookupError, TypeError, RecursionError):
        cause = "is damaged"
    advice = "restore it from a backup, or move it away to have the ids found again"
    raise PlanError(path, None, f"the record of the boxes' ids {cause}; {advice}")


def _row(known: KnownBox) -> tuple[object, ...]:
    box, flags = known.box, (known.made, known.listed)
    place = box.id, box.location, box.latitude, box.longitude
    return *place, known.line_set, known.line, known.number, *flags, list(known.formerly)


def decode(path: Path, content: bytes) -> BoxIds:
    kept = json.loads(content)
    if kept["format"] != FORMAT:
        raise PlanError(path, None, f"is from a later Tocsin; this one reads format {FORMAT}")
    rows, doubts, revision = SchemaValidator(_CONTENT).validate_python(
        (kept["boxes"], kept["doubts"], kept["revision"])
    )
    boxes = (KnownBox(Box(*row[:4]), *row[4:]) for row in rows)
    return BoxIds(tuple(boxes), doubts, revision)
