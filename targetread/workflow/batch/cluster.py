"""Running a batch on a Dask cluster whose workers see the same storage."""

import logging
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

from ...errors import InputError, OutputError, TargetreadError, UsageError
from ...notices import library_warnings_ignored
from .job import Job, Order, Outcome

CONNECT_SECONDS = 10
"""A scheduler that is up answers at once."""
SHOW_SECONDS = 65
"""How long a share may take to show a worker's new file. NFS remembers a folder's names for up to a minute."""
_LOOK_SECONDS = 0.5  # between looks at the workers while no file ends; also how soon Ctrl-C is noticed on Windows


def _held(job: Job) -> Job:
    return job


def _run(job: Job, order: Order) -> Outcome:
    return job(order)


def _absolute(order: Order) -> Order:
    return replace(order, source=order.source.absolute(), output=order.output.absolute())


def _outcome(future: Any, order: Order) -> Outcome:
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result()
    except KilledWorker:
        return InputError(order.source, "each worker that took it died", "Give the workers more memory")
    return outcome


class _Arrivals:
    """Outcomes whose files the share may not show yet. They all wait at once, while the work goes on."""

    def __init__(self, orders: Sequence[Order]) -> None:
        self._orders = orders
        self.waiting: dict[int, tuple[Outcome, float]] = {}

    def add(self, index: int, outcome: Outcome) -> None:
        self.waiting[index] = outcome, time.monotonic() + SHOW_SECONDS

    def settled(self) -> Iterator[tuple[int, Outcome]]:
        for index, (outcome, deadline) in list(self.waiting.items()):
            if isinstance(outcome, TargetreadError) or outcome.output.exists():
                del self.waiting[index]
                yield index, outcome
            elif time.monotonic() > deadline:
                del self.waiting[index]
                cause = f"a worker wrote it, but after {SHOW_SECONDS:g} seconds it is still not here"
                yield index, OutputError(self._orders[index].output, cause, "Mount the storage at one path everywhere")


class _Workers:
    """Workers come and go while a batch runs, so they are looked at again and again."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._checked: set[str] = set()
        self._waiting = False

    def check(self) -> None:
        """Refuse one with another release, whose pixels might differ, and say so when there is none."""
        present = set(self._client.nthreads())
        if not present and not self._waiting:
            logging.getLogger(__name__).info("The cluster at %s has no workers. Waiting for one.", self._address)
        self._waiting = not present
        if present <= self._checked:
            return
        versions = self._client.get_versions(packages=["targetread"])
        ours = versions["client"]["packages"]["targetread"]
        for worker, found in versions["workers"].items():
            if (theirs := found["packages"]["targetread"]) != ours:
                has = f"targetread {theirs}" if theirs else "no targetread"
                cause = f"its worker {worker} has {has}, and this machine has {ours}"
                raise InputError(self._address, cause, "Install one release everywhere, and restart the workers")
            self._checked.add(worker)


def _outcomes(client: Any, address: str, job: Job, orders: Sequence[Order]) -> Iterator[tuple[int, Outcome]]:
    workers = _Workers(client, address)
    workers.check()
    # As a task, the model is sent once and can be made again. Scattered data would die with its worker.
    shared = client.submit(_held, job, pure=False)
    indices = {client.submit(_run, shared, _absolute(order), pure=False): index for index, order in enumerate(orders)}
    ended: SimpleQueue[Any] = SimpleQueue()
    for future in indices:
        future.add_done_callback(ended.put)
    arrivals = _Arrivals(orders)
    while indices or arrivals.waiting:
        try:
            future = ended.get(timeout=_LOOK_SECONDS)
        except Empty:
            future = None
        if client.status != "running":
            raise ConnectionError
        workers.check()  # before the result is used, so that none is taken from a worker that has just joined
        if future is not None:
            index = indices.pop(future)
            arrivals.add(index, _outcome(future, orders[index]))
            future.release()  # or the file would be made again when the worker that holds its result is lost
        yield from arrivals.settled()


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each thing that fails with a lost scheduler, and we report that once."""

    def silent(_: logging.LogRecord) -> bool:  # each batch has its own, so that one's end leaves another's in place
        return False

    handlers = [
        handler for name in ("distributed", "distributed.client") for handler in logging.getLogger(name).handlers
    ]
    for handler in handlers:
        handler.addFilter(silent)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(silent)


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        with library_warnings_ignored():  # Dask's are of the versions of packages that shape no pixel
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        cause = "no Dask scheduler answers there"
        raise InputError(address, cause, "Check the address, and that it is running") from error


def run_on_cluster(address: str, job: Job, orders: Sequence[Order]) -> Generator[tuple[int, Outcome], None, None]:
    """The index and result of each order as it ends. Dask gives a lost worker's files to the others."""
    try:
        import distributed  # noqa: F401 (it sets up its loggers, so it comes before `_quiet`)
    except ImportError as error:
        raise UsageError("", "a cluster needs Dask", "Install it with: pip install 'targetread[cluster]'") from error
    with _quiet(), _connect(address) as client:
        try:
            yield from _outcomes(client, address, job, orders)
        except TargetreadError:
            raise
        except Exception as error:  # Dask passes on whatever went wrong, in the cluster or on a worker
            if isinstance(error, OSError) or client.status != "running":
                cause, remedy = "the scheduler was lost", "Start it again"
            else:
                cause = f"the cluster failed ({type(error).__name__}: {str(error)[:120]})"
                remedy = "Check that the scheduler has the same targetread"
            raise InputError(address, cause, f"{remedy}, then run the same command to go on") from error
