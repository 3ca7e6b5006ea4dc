"""Runs the nagmcmc command as a user would."""

import csv
import subprocess
import sys
import time
from pathlib import Path

IN_CONDA = Path(sys.prefix, "conda-meta").is_dir()
INSTALL = "conda install " if IN_CONDA else "apt install python3-"
NAGMCMC = [sys.executable, "-m", "gnuradio.nagmcmc"]


def nagmcmc(folder, *arguments, **settings):
    command = [*NAGMCMC, *map(str, arguments)]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=120, **settings
    )


def read_csv(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def counts(rows):
    """What must not depend on how a simulation ran."""
    columns = ("algorithm", "snr_db", "bits", "bit_errors", "block_errors", "total_iterations")
    return [[str(row[column]) for column in columns] for row in rows]


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def under_way(path):
    return path.exists() and any(row["bits"] != "0" for row in read_csv(path))


def flags(settings):
    return [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
