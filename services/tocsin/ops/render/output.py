"""Writing a rendering over an earlier one, without touching anything that a person made."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

from tocsin.ops.errors import OpsError, UsageError

MANIFEST = ".rendered.json"  # It has the digest of each file as it was written.
FORMAT = 1
YOURS = "Yours to edit: `tocsin render` leaves it alone."


class Starter(str):
    """A file that is the user's to edit, and so is written only if it is missing."""


def digest(content: str | bytes) -> str:
    return hashlib.sha256(_encoded(content)).hexdigest()[:16]


def write_rendering(folder: Path, files: Mapping[str, str | bytes]) -> None:
    contents = {name: c for name, c in files.items() if not isinstance(c, Starter)}
    try:
        earlier = _manifest(folder)
        for name, content in contents.items():
            if _found(folder / name) not in (None, digest(content), earlier.get(name)):
                raise UsageError(
                    f"{folder / name} was written or changed by hand, so nothing was rendered. "
                    "Move it away, or choose another --out."
                )
        for name, written in earlier.items():
            if name not in files and _found(folder / name) == written:
                (folder / name).unlink()
                with suppress(OSError):
                    (folder / name).parent.rmdir()
        for name, content in files.items():
            if name in contents or not (folder / name).exists():
                _write(folder, name, content)
        digests = {name: digest(content) for name, content in sorted(contents.items())}
        manifest = json.dumps({"format": FORMAT, "files": digests}, indent=2) + "\n"
        _write(folder, MANIFEST, manifest)
    except OSError as error:
        raise OpsError(f"cannot write to {folder}: {error}") from None


def _write(folder: Path, name: str, content: str | bytes) -> None:
    """Files are readable whatever the umask, since containers run as another user."""
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(_encoded(content))
    path.chmod(0o644)
    for parent in PurePosixPath(name).parents[:-1]:
        (folder / parent).chmod(0o755)


def _manifest(folder: Path) -> dict[str, str]:
    if not (path := folder / MANIFEST).exists():
        return {}
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        if (kept := json.loads(path.read_bytes()))["format"] == FORMAT:
            return {name: digest for name, digest in kept["files"].items() if _inside(name)}
    raise UsageError(f"{path} is damaged or from a later Tocsin; render to an empty folder")


def _inside(name: str) -> bool:
    return not name.startswith("/") and ".." not in PurePosixPath(name).parts


def _found(path: Path) -> str | None:
    return digest(path.read_bytes()) if path.exists() else None


def _encoded(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content
