"""How far a scanner's model can be trusted on inks, and the verdicts that this leaves open."""

import re
from collections.abc import Sequence

from ...judge.formulas import FORMULAS
from ...judge.verdict import Check, Verdict
from ...models.model import Model
from ...notices import Notice, option

PHOTOGRAPHIC_MARGIN = 2.5
"""In a*b*. A scanner's filters are not the eye's, so a model that was made on photographic dyes reads the greys of
inkjet and offset prints 2 to 3 off."""

_CHARTS = ("it8", "hutchcolor", "iso12641-2")
_DESCRIPTION = re.compile(r"IT8\W?7\W?[12]|\bQ-?60|hutch\s?color|\bHCT\b|12641", re.IGNORECASE)
_DYES = re.compile(
    r"photographic|chromogenic|silver.halide|\bRA-?4\b|\bc-?print|ekta(color|chrome)|kodachrome|endura|"
    r"kodak professional|fuji(color|chrome|flex)|crystal archive|agfa(color|chrome)|provia|velvia",
    re.IGNORECASE,
)
_INKS = re.compile(r"\bink|offset|toner|pigment", re.IGNORECASE)


def is_photographic(model: Model) -> bool:
    """An unknown material is not."""
    if _INKS.search(model.target.material):
        return False
    return bool(
        model.chart in _CHARTS or _DYES.search(model.target.material) or _DESCRIPTION.search(model.target.description)
    )


def margin_notice(margin: float) -> Notice:
    text = (
        f"The model was made on a photographic target, and misreads inks by about {margin:g} in a*b*. "
        f"Profile from a strip or chart that was printed by the same process, or give {option('same_material')} "
        "if the print is of the target's material."
    )
    return Notice("photographic-model", text, margin=margin)


def verdict_within(checks: Sequence[Check], margin: float) -> Verdict:
    """Unjudged where a misreading of that size in a*b* could turn it."""
    excesses = [(check.value - check.limit, margin if FORMULAS[check.key].needs_color else 0) for check in checks]
    if any(check.too_low for check in checks) or any(not excess <= doubt for excess, doubt in excesses):
        return "fail"
    return "pass" if checks and all(excess <= -doubt for excess, doubt in excesses) else "unjudged"
