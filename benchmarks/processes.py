"""What the speed benchmarks share: the cost of whole processes, and tables. It needs Linux."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

SAMPLES = Path(__file__).parents[1] / "sample_targets"
COMMAND = Path(sys.executable).parent / "targetread"

# In a small process of its own, because a child's peak memory starts from its parent's.
_MEASURE = """
import json, os, resource, subprocess, sys, time
from concurrent.futures import ThreadPoolExecutor
start = time.perf_counter()
with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
    done = list(pool.map(lambda line: subprocess.run(line, capture_output=True, text=True), json.load(sys.stdin)))
seconds, usage = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
endings = [(one.returncode, one.stderr) for one in done]
print(json.dumps([seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024, endings]))
"""


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: int
    """Of the largest single process."""


def cost_of(lines: Iterable[Sequence[object]], statuses: Sequence[int] = (0,)) -> Cost:
    """Run commands, one on each core. The benchmark ends if one of them exits with another status than these."""
    words = [[str(word) for word in line] for line in lines]
    said = subprocess.check_output([sys.executable, "-c", _MEASURE], input=json.dumps(words), text=True)
    *figures, endings = json.loads(said)
    for line, (status, complaint) in zip(words, endings, strict=True):
        if status not in statuses:
            sys.exit(f"{' '.join(line)} exited {status}: {complaint}")
    return Cost(*figures)


def keep_bytecode(folder: Path) -> None:
    """An installed program has its bytecode, so a checkout gets it too: in `folder`, by a run that is not timed."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in chain([header, ["---", *["--:"] * (len(header) - 1)]], rows):
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print(flush=True)
