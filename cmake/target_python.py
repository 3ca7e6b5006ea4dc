"""Decides what pip builds, by the Python that it builds for.

A Python that has GNU Radio gets the blocks too. NAGMCMC_BLOCKS=1 or 0 in the environment overrides
that. As a script, this prints the decision for CMake.
"""

import os
import subprocess
import sys
from typing import Any


def wants_blocks() -> bool:
    if stated := os.environ.get("NAGMCMC_BLOCKS"):
        return stated.lower() not in ("0", "off", "no", "false")
    # pip hides the installed packages from a build, through variables that -E ignores.
    probe = [
        sys.executable,
        "-E",
        "-c",
        "import importlib.util as u; assert u.find_spec('gnuradio.gr')",
    ]
    return subprocess.run(probe, capture_output=True).returncode == 0


def dynamic_metadata(*_: Any) -> dict[str, list[str]]:
    """GNU Radio needs the NumPy that it was built for, which a newer SciPy would replace."""
    return {
        "dependencies": [
            "tqdm",
            *([] if wants_blocks() else ["numpy>=1.21", "scipy", "matplotlib"]),
        ]
    }


def dynamic_wheel(*_: Any) -> dict[str, bool]:
    return {"dependencies": True}


if __name__ == "__main__":
    print("ON" if wants_blocks() else "OFF", end="")
