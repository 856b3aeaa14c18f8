"""The charts that are known without a file: every layout in the data folder."""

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
