"""`nagmcmc reproduce`."""

import argparse
import sys
from pathlib import Path
from typing import Any

from .. import _arguments as check
from .._paper.bench import Bench
from .._paper.report import EXPERIMENTS, section
from .parser import add_workers, whole


def _run(arguments: argparse.Namespace) -> None:
    for name in arguments.names:
        if name not in EXPERIMENTS:
            raise ValueError(f"NAME must be one of {', '.join(EXPERIMENTS)}, not {name!r}")
    if arguments.workers < 1:
        raise ValueError(f"workers must be at least 1, not {arguments.workers}")
    names, seed = arguments.names or list(EXPERIMENTS), check.seed(arguments.seed)
    folder = arguments.out or Path("paper-quick" if arguments.quick else "paper")
    for number, name in enumerate(names, start=1):
        print(f"[{number}/{len(names)}] {name}", file=sys.stderr, flush=True)
        bench = Bench(name, folder, arguments.quick, seed, arguments.workers, arguments.scheduler)
        text = section(name, EXPERIMENTS[name](bench))
        (folder / f"{name}.md").write_text(text, encoding="utf-8")
        print(text, flush=True)
    print(f"Wrote the tables, plots and counts to {folder}", file=sys.stderr)


def add_command(commands: Any) -> None:
    parser = commands.add_parser("reproduce", help="run the experiments of the paper")
    parser.add_argument(
        "names", metavar="NAME", nargs="*", help=f"of {', '.join(EXPERIMENTS)} (default: all)"
    )
    parser.add_argument("--quick", action="store_true", help="few errors, for a first look")
    parser.add_argument(
        "--out", type=Path, help="results, and where to resume (default: paper or paper-quick)"
    )
    parser.add_argument("--seed", type=whole, default=0)
    add_workers(parser)
    parser.set_defaults(run=_run)
