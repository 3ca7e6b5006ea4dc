"""`nagmcmc demo`: compiles the coded link's flowgraph and runs it."""

import argparse
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from typing import Any

from .. import _layout


def _run(arguments: argparse.Namespace) -> None:
    _layout.require_blocks("the demo")
    if not (grcc := shutil.which("grcc")):
        raise OSError("the demo needs grcc, which comes with GNU Radio Companion, on PATH")
    paths = {"PYTHONPATH": os.pathsep.join(sys.path), "GRC_BLOCKS_PATH": str(_layout.BLOCKS)}
    flowgraph = str(_layout.EXAMPLES / "coded_link.grc")
    with tempfile.TemporaryDirectory() as folder:
        compiled = subprocess.run(
            [sys.executable, grcc, "-o", folder, flowgraph],
            env=os.environ | paths,
            capture_output=True,
            text=True,
        )
        if compiled.returncode:
            raise OSError(f"grcc failed on {flowgraph}:\n{compiled.stdout}{compiled.stderr}")
        program = runpy.run_path(os.path.join(folder, "coded_link.py"))
    sys.argv = ["nagmcmc demo", *arguments.flags]
    program["main"]()


def add_command(commands: Any) -> None:
    # The flags are the flowgraph's own parameters, so this parser must not take any for its own.
    parser = commands.add_parser(
        "demo", help="run a coded 8x8 link; try --help", prefix_chars="\0", add_help=False
    )
    parser.add_argument("flags", nargs="*")
    parser.set_defaults(run=_run)
