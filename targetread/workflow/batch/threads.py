"""Running a batch on this machine."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from queue import Empty, SimpleQueue

from ...cores import processors
from ...correct.file import Correction
from .job import Job, Order, Outcome

MAX_FILES_AT_ONCE = 8
"""More would not be faster on any one disk, and a JPEG or RAW file is held whole. Spare cores share each file."""
_PROGRESS_SECONDS = 0.2  # also how soon Ctrl-C is noticed on Windows, where a wait cannot be interrupted
_STOPPING_SECONDS = 0.2  # enough to finish a band. A thread that compiles, decodes or fits stops later


def run_here(
    job: Job, orders: Sequence[Order], underway: Callable[[float], None]
) -> Generator[tuple[int, Outcome], None, None]:
    """A thread for each file keeps a band in one core's cache from reading to writing."""
    workers, stopping = min(processors(), MAX_FILES_AT_ONCE, len(orders)), threading.Event()
    shares: dict[int, float] = {}
    ended: SimpleQueue[int] = SimpleQueue()

    def work(index: int) -> Outcome:
        def advance(share: float) -> None:
            if stopping.is_set():
                raise CancelledError
            shares[index] = share

        try:
            advance(0)
            outcome = job(orders[index], processors() // workers, advance)
            if stopping.is_set() and isinstance(outcome, Correction):
                outcome.output.unlink(missing_ok=True)  # no one is left to put it in place
            return outcome
        finally:
            shares.pop(index, None)
            ended.put(index)

    pool = ThreadPoolExecutor(workers)
    futures: dict[int, Future[Outcome]] = {}
    try:
        for index in range(len(orders)):
            futures[index] = pool.submit(work, index)
        while futures:
            try:
                index = ended.get(timeout=_PROGRESS_SECONDS)
            except Empty:
                underway(sum(shares.copy().values()))
            else:
                yield index, futures.pop(index).result()
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)
        wait([future for future in futures.values() if future.running()], _STOPPING_SECONDS)
