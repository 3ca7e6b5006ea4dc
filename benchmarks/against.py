"""Builds a commit, and times its detectors against the working tree's. The two take turns.

Example: scripts/python benchmarks/against.py 76e2f7f --group soft
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import kernel_hooks
from measure import row, table
from timed_work import GROUPS, Work

ROOT = Path(__file__).resolve().parents[1]


def build(commit: str) -> Path:
    """Returns the folder to import that commit's module from."""
    git = ["git", "-C", str(ROOT)]
    name = subprocess.check_output([*git, "rev-parse", "--short", commit], text=True).strip()
    tree = ROOT / "build-commits" / name
    if not tree.exists():
        archive = subprocess.check_output([*git, "archive", name])
        tree.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", tree], input=archive, check=True)
    for step in (["-S", tree, "-B", tree / "build", "-GNinja"], ["--build", tree / "build"]):
        subprocess.run(["cmake", *step], check=True, stdout=subprocess.DEVNULL)
    return tree / "build" / "site"


class Side:
    """A process that has imported one of the two builds, and runs work when asked."""

    def __init__(self, site: Path, instruction_set: str) -> None:
        self.process = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("timed_work.py"), instruction_set],
            env={**os.environ, "PYTHONPATH": str(site), "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, work: Work) -> Any:
        """(seconds, a measure of the errors)."""
        assert self.process.stdin and self.process.stdout
        print(json.dumps(work), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def compare(sides: list[Side], work: Work, rounds: int) -> None:
    laps = [[side.run(work) for side in sides] for _ in range(rounds)]
    (old, old_errors), (new, new_errors) = (min(results) for results in zip(*laps, strict=True))
    times = (f"{seconds / work.count * 1e9:,.0f}" for seconds in (old, new))
    row(work.title(), *times, f"{old / new:.2f}", f"{old_errors} / {new_errors}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--group", choices=GROUPS, action="append", help="default: all")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument(
        "--instruction-set",
        choices=kernel_hooks.instruction_sets(),
        action="append",
        help="default: AVX-512 and AVX2 where the CPU has them, and else its best",
    )
    arguments = parser.parse_args()
    sites = build(arguments.commit), Path(os.environ["NAGMCMC_BUILD_DIR"]) / "site"
    # Cores differ in speed from moment to moment, so both sides get the same one.
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    available = kernel_hooks.instruction_sets()
    usual = [name for name in available if name.startswith("AVX")] or available[:1]
    for instruction_set in arguments.instruction_set or usual:
        kernel_hooks.force_instruction_set(instruction_set)
        sides = [Side(site, instruction_set) for site in sites]
        for group in arguments.group or GROUPS:
            table("Work", f"{arguments.commit}, ns", "Now, ns", "Speed-up", "Errors then / now")
            for work in GROUPS[group]:
                compare(sides, work, 2 if group == "large" else arguments.rounds)
        for side in sides:
            side.process.communicate()
