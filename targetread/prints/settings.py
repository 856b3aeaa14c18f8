"""What a user can say about an inspection, besides the images."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import ClassVar, Literal

from ..errors import UsageError
from ..files import FilePath
from ..images.load import ImageSource
from ..models.model import Model
from ..notices import option

MasterKind = Literal["scan", "artwork"]
Region = tuple[float, float, float, float]
SpotAims = Mapping[str, Sequence[float] | None]


@dataclass(frozen=True, eq=False, kw_only=True)
class InspectOptions:
    """What the sheets of a `Run` are held against, and how. Each field is as for `inspect_print`."""

    _command: ClassVar[str] = "inspect"

    master: ImageSource | None = None
    model: Model | FilePath | None = None
    flat: ImageSource | None = None
    limits: FilePath | None = None
    master_kind: MasterKind | None = None
    master_profile: FilePath | None = None
    master_page: int | None = None
    neutrals: Sequence[Region] = ()
    spots: SpotAims | None = None
    printer_profile: FilePath | None = None
    same_material: bool = False
    by_paper: bool = False
    copies: int | None = None
    ignore: Sequence[Region] = ()

    def __post_init__(self) -> None:
        if self.master_kind not in (None, "scan", "artwork"):
            cause = f"{self.master_kind!r} is not a kind of master"
            raise UsageError(option("master_kind"), cause, "Choose scan or artwork")
        if self.master_kind == "scan" and self.master_profile is not None:
            remedy = f"Give a scanner's profile with {option('model')}"
            raise UsageError(option("master_profile"), "it is for artwork", remedy)
        for name, regions, unit in (("neutrals", self.neutrals, "pixels"), ("ignore", self.ignore, "millimetres")):
            for region in regions:
                if not _numbers(region, 4) or min(region) < 0 or min(region[2:]) == 0:
                    remedy = f"Give left, top, width and height in {unit}, such as 12,8,20,4"
                    raise UsageError(option(name), f"{region!r} is not an area", remedy)
        if self.copies is not None and not (isinstance(self.copies, Integral) and self.copies > 0):
            raise UsageError(option("copies"), f"{self.copies!r} is no number of copies", "Give a whole number from 1")
        if not isinstance(self.spots, Mapping | None):
            raise UsageError(option("spots"), "it is no mapping", "Give each spot colour's name with its Lab")
        for name, lab in (self.spots or {}).items():
            if lab is not None and not (_numbers(lab, 3) and 0 < lab[0] <= 100):
                raise UsageError(option("spots"), f"{lab!r} for {name} is no Lab", "Give L* up to 100, a* and b*")

    @property
    def describe_master(self) -> bool:
        given = (self.master_kind, self.master_profile, self.master_page, self.printer_profile, self.spots or None)
        return any(value is not None for value in (*given, self.copies)) or len(self.ignore) > 0


def _numbers(values: Sequence[float], count: int) -> bool:
    try:
        return len(values) == count and all(map(math.isfinite, values))
    except TypeError:
        return False
