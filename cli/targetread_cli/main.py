"""The entry point. It imports next to nothing until it listens for Ctrl-C."""

import gc
import os
import sys
from collections.abc import Mapping

from . import interrupt

REUSED_BLOCK_BYTES = 16 << 20
"""glibc gives large blocks straight back to the system, which clears them anew for every array. Once it has freed a
block, it keeps those up to that size for reuse. That saves a tenth of a fit's time."""

OBJECTS_BETWEEN_COLLECTIONS = 20_000
"""With Python's 700, loading the libraries sets off hundreds of searches for garbage, a twentieth of a short run."""


def main(labels: Mapping[str, str] | None = None) -> None:
    """A host with a dialog of its own gives its `labels` for the library's keywords, and messages then use those."""
    # The matrices here are small: BLAS threads cost more to start and wake than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    bytes(REUSED_BLOCK_BYTES)
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    try:
        interrupt.listen()
        from .dispatch import run_process

        status = run_process(labels)
        interrupt.settle(status)
    except KeyboardInterrupt:
        status = interrupt.INTERRUPTED
    gc.freeze()  # spares a last search of every module for garbage, which takes a tenth of a second
    sys.exit(status)
