"""The charts that are known without a file: every layout in the data folder.

A new one needs no code. Its layout lists its `editions`, the default first, and each one's values lie beside it as
NAME.EDITION.txt. The edition "nominal" stands for the layout's own colours. Each file credits the source of its
colours.
"""

from functools import cache
from pathlib import Path

from .file import load_layout
from .layout import Layout

DATA = Path(__file__).parent / "data"


def builtin_names() -> list[str]:
    return sorted(path.stem for path in DATA.glob("*.json"))


@cache
def builtin_layout(name: str) -> Layout:
    return load_layout(DATA / f"{name}.json")
