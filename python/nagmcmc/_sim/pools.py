"""Where batches run: on threads, since the kernels release the GIL, or on a Dask cluster."""

import functools
import logging
import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from .. import _layout
from .._extras import require
from .link import Link, Outcome, Point

Batch = Future[dict[str, Outcome]]


class Pool(NamedTuple):
    submit: Callable[[Point, int, list[str]], Batch]
    capacity: Callable[[], int]
    """How many batches to have under way."""


@contextmanager
def threads(link: Link, workers: int) -> Iterator[Pool]:
    executor = ThreadPoolExecutor(workers)
    try:
        yield Pool(lambda *task: executor.submit(link.run, *task), lambda: workers)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


def _packed(link: Link) -> bytes:
    """A detector from one of the user's own modules travels whole, as workers may lack that."""
    cloudpickle = require("cloudpickle", "a Dask cluster")
    names = {getattr(function, "__module__", "") for function in link.functions.values()}
    modules = [
        module
        for module in map(sys.modules.get, names - {"__main__", *sys.stdlib_module_names})
        if module and "-packages" not in (getattr(module, "__file__", None) or "-packages")
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(link))
    except Exception as error:
        functions = ", ".join(link.functions)
        raise ValueError(
            f"the detector {functions} cannot be sent to a cluster: {error}"
        ) from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@functools.lru_cache(maxsize=2)
def unpacked(link: bytes) -> Link:
    """On a worker. The bytes are those that `_packed` made on the client."""
    result: Link = pickle.loads(link)
    return result


def _on_worker(release: str) -> Callable[..., Any]:
    """What a worker runs: it checks its release, and then runs the pickled `task`, if there is one.

    A nested function travels whole. Neither it nor its arguments may refer to this package, so that
    a worker of any release, or of none, gets as far as the check.
    """

    def run(link: bytes = b"", task: bytes = b"", dask_worker: Any = None) -> Any:
        import importlib

        import distributed

        try:
            theirs = importlib.import_module("nagmcmc").__version__
            fault = "" if theirs == release else f"has release {theirs} of gr-nagmcmc"
        except Exception as error:
            fault = f"cannot import gr-nagmcmc ({error})"
        if fault:
            worker = dask_worker or distributed.get_worker()
            raise ValueError(
                f"the Dask worker {worker.name} at {worker.address} {fault}, "
                f"but this is release {release}; install the same one there, or stop that worker"
            )
        pools = importlib.import_module("nagmcmc._sim.pools")
        return pools.unpacked(link).run(*pickle.loads(task)) if task else None

    return run


@contextmanager
def _silenced(*names: str) -> Iterator[None]:
    def nothing(record: logging.LogRecord) -> bool:
        return False

    for name in names:
        logging.getLogger(name).addFilter(nothing)
    try:
        yield
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(nothing)


@contextmanager
# They would print tracebacks for the faults that are raised here.
@_silenced("distributed.client", "distributed.utils")
def cluster(link: Link, address: str) -> Iterator[Pool]:
    """The scheduler gives the batches of a lost worker to another."""
    distributed = require("distributed", "a Dask cluster")
    try:
        # A client that fails on a malformed address hangs the exit.
        distributed.comm.resolve_address(address)
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(
            f"scheduler {address!r} must be a running Dask scheduler, as tcp://HOST:PORT ({error})"
        ) from error

    def capacity() -> int:
        if client.status != "running":
            raise OSError(f"scheduler {address!r} is gone; run again to resume")
        cores: int = sum(client.nthreads().values())
        if cores == 0:
            warnings.warn(f"scheduler {address!r} has no workers; waiting for one", stacklevel=1)
        return 2 * max(cores, 1)

    with client:
        run = _on_worker(_layout.VERSION)
        for worker, fault in client.run(run, on_error="return").items():
            if isinstance(fault, ValueError):
                raise fault
            # A worker that has just gone is no fault. One with another Python cannot load `run`.
            if fault and not isinstance(fault, OSError):
                raise ValueError(
                    f"the Dask worker at {worker} cannot run this Python's code ({fault!r}); "
                    "give it the same versions of Python and Dask, or stop that worker"
                )
        executor = client.get_executor(pure=False)
        # The link may hold a large array, so each worker fetches it once.
        shared = client.submit(bytes, _packed(link), pure=False)
        try:
            yield Pool(lambda *task: executor.submit(run, shared, pickle.dumps(task)), capacity)
        except distributed.KilledWorker as error:
            raise OSError("several workers died on the same batch; see their logs") from error
