"""A capture's verdict in one short line."""

from .findings import Grading
from .limits import Limits
from .verdict import figure_of

MAX_LETTERS = 75  # fits a terminal beside the verdict and a file's name


def headline_of(grading: Grading, limits: Limits) -> str:
    """Empty for a capture that is unjudged, whose reason is said in full."""
    if grading.verdict == "unjudged":
        return ""
    if grading.verdict == "pass":
        return _passed(grading)
    failed = grading.judgement.failed
    worst = failed[0]
    figures = f"{worst.name} is {figure_of(worst)}, limit {worst.allowed}"
    more = f"; {len(failed) - 1} more out of limits" if len(failed) > 1 else ""
    return (f"{grading.grade or 'no grade'}: " if limits.grades else "") + figures + more


def _passed(grading: Grading) -> str:
    """It names what the pass does not cover: as much as fits, and how much more there is."""
    reached = grading.grade or "within limits"
    if len(grading.judged) < min(3, len(grading.not_judged)):
        return f"{reached} on {' and '.join(grading.judged)} alone"
    topics = sorted(grading.not_judged, key=lambda topic: topic not in ("colour", "sharpness"))
    for shown in range(len(topics), 0, -1):
        more = f" and {len(topics) - shown} more" if shown < len(topics) else ""
        line = f"{reached}; not judged: {', '.join(topics[:shown])}{more}"
        if len(line) <= MAX_LETTERS or shown == 1:
            return line
    return reached
