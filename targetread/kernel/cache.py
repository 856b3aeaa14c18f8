"""Machine code kept from one run to the next."""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from ..errors import OutputError
from ..files import write_files

_DIGEST_BYTES = hashlib.sha256().digest_size


def folders() -> list[Path]:
    """Where numba itself would look: its own setting, beside the source, then the user's cache."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "targetread"]
    found = [Path(__file__).parent / "__pycache__"]
    with suppress(RuntimeError):  # no home
        usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
        found.append(Path(os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or usual) / "targetread")
    return found


def _name(key: bytes) -> str:
    return f"kernel-{hashlib.sha256(key).hexdigest()[:20]}.bin"


def _sealed(key: bytes, code: bytes) -> bytes:
    return hashlib.sha256(key + code).digest() + code


def kept(key: bytes) -> bytes | None:
    """The code that was kept under `key`, unless it was damaged since, or belongs to another key."""
    for folder in folders():
        with suppress(OSError):
            content = (folder / _name(key)).read_bytes()
            if content == _sealed(key, content[_DIGEST_BYTES:]):
                return content[_DIGEST_BYTES:]
    return None


def keep(key: bytes, code: bytes) -> bool:
    """Whether there was a folder to keep it in."""
    for folder in folders():
        with suppress(OutputError, OSError):
            (folder / _name(key)).unlink(missing_ok=True)  # a damaged one is of no kind that may be replaced
            write_files({folder / _name(key): _sealed(key, code)})
            return True
    return False
