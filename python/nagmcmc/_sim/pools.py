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


def _remote_batch(release: str) -> Callable[..., dict[str, Outcome]]:
    """A nested function travels whole, so it runs on a worker of any release, or of none."""

    def run(link: bytes, *task: Any) -> dict[str, Outcome]:
        import importlib

        import distributed

        try:
            theirs = "release " + importlib.import_module("gnuradio.nagmcmc").__version__
        except ImportError:
            theirs = "no release"
        if theirs != f"release {release}":
            worker = distributed.get_worker()
            raise ValueError(
                f"the Dask worker {worker.name} at {worker.address} has {theirs} of gr-nagmcmc, "
                f"but this is release {release}; install the same one there, or stop that worker"
            )
        remote: Link = importlib.import_module("gnuradio.nagmcmc._sim.pools").unpacked(link)
        return remote.run(*task)

    return run


@contextmanager
def cluster(link: Link, address: str) -> Iterator[Pool]:
    """The scheduler gives the batches of a lost worker to another."""
    distributed = require("distributed", "a Dask cluster")
    # They would print tracebacks for the faults that are raised here.
    for name in ("distributed.client", "distributed.utils"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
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
        executor = client.get_executor(pure=False)
        # The link may hold a large array, so each worker fetches it once.
        shared = client.submit(bytes, _packed(link), pure=False)
        submit = functools.partial(executor.submit, _remote_batch(_layout.VERSION), shared)
        try:
            yield Pool(submit, capacity)
        except distributed.KilledWorker as error:
            raise OSError("several workers died on the same batch; see their logs") from error
