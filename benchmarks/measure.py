"""How the benchmarks time their work and print it."""

import ctypes
import os
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio import nagmcmc
from workload import Vectors


def timed(call: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result, and its seconds."""
    start = time.perf_counter()
    return call(*arguments), time.perf_counter() - start


def race(*calls: Callable[[], Any], rounds: int = 5) -> list[float]:
    """Each call's best seconds. They take turns, so that a slow spell of the machine hits all."""
    laps = [[timed(call)[1] for call in calls] for _ in range(rounds)]
    return [min(seconds) for seconds in zip(*laps, strict=True)]


def hard(work: Vectors, algorithm: str, **options: Any) -> tuple[int, float]:
    """Bit errors, and microseconds per vector."""
    detector = work.detector(algorithm, **options)
    bits, seconds = timed(detector.hard, *work.inputs)
    return int((bits != work.bits).sum()), seconds / work.count * 1e6


def native(target: str) -> ctypes.CDLL | None:
    """Builds and loads a helper of CMakeLists.txt. None if what it needs is not installed."""
    build = Path(os.environ["NAGMCMC_BUILD_DIR"])
    subprocess.run(["cmake", build], check=True, stdout=subprocess.DEVNULL)
    done = subprocess.run(
        ["cmake", "--build", build, "--target", target], stdout=subprocess.DEVNULL
    )
    return None if done.returncode else ctypes.CDLL(str(build / "benchmarks" / f"lib{target}.so"))


def table(*columns: str) -> None:
    """Starts a Markdown table."""
    print(f"\n<!-- instruction set: {nagmcmc.instruction_set()} -->")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
