"""Sharing one job among the processor's cores. NumPy and OpenCV let go of the interpreter, so threads do."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")

THREADS = 2
"""For one step of a job. More would mostly wait for the interpreter, and each holds arrays of its own."""


def processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def each(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`list(map(work, items))`, several at a time."""
    listed = list(items)
    if len(listed) < 2:
        return list(map(work, listed))
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(work, listed))


def both(first: Callable[[], Result], second: Callable[[], Other]) -> tuple[Result, Other]:
    """`first(), second()`, at the same time."""
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        return first(), other.result()
