"""Fuzz the reader of limits files: any bytes must give an InputError, or limits that can be applied.

pip install atheris
python fuzz/limits.py WORK_FOLDER targetread/judge/limit_sets -max_total_time=60 -max_len=2500 -timeout=10
"""

import sys

import atheris
import numpy as np

with atheris.instrument_imports(include=["targetread.judge", "tomllib"]):
    from targetread.errors import InputError
    from targetread.judge.limits import GROUPS, parse_limits
    from targetread.judge.pairs import Pairs
    from targetread.judge.verdict import judge

GREYS = np.outer([5.0, 50, 95], [1, 0, 0])
PAIRS = Pairs(GREYS, GREYS + 2, dict.fromkeys([*GROUPS, "whites"], np.ones(3, bool)), str, noise=np.ones(3))


def check(data: bytes) -> None:
    try:
        limits = parse_limits(data, "fuzzed.toml")
    except InputError:
        return
    judgement = judge(PAIRS, limits)
    assert (judgement.verdict == "fail") == any(not check.passed for check in judgement.checks)
    if judgement.verdict == "fail":
        judgement.breach()


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
