"""What every writer of pixels offers."""

from typing import Any, Protocol

from ..arrays import Pixels


class Sink(Protocol):
    def encode(self, band: Pixels) -> Any:
        """The slow part of writing a band. Any number of threads may do it at once."""

    def write(self, encoded: Any) -> None:
        """Called for each band in order."""
