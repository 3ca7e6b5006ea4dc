"""Imports of the packages that only some features need. doctor.py runs this file by its path."""

import importlib
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_PACKAGED = ("distributed", "h5py", "matplotlib", "scipy", "tqdm")
SIGMF_SCALES_FROM = "1.6"
GET_BLOCKS = "to get them, install it for a Python that has GNU Radio, as docs/install.md shows"


def is_older(version: str, than: str) -> bool:
    first, second = ([int(part) for part in re.findall(r"\d+", v)] for v in (version, than))
    return first < second


def cure(package: str) -> str:
    """pip could replace the NumPy that GNU Radio needs, so the system's packages come first."""
    if package not in _PACKAGED or not find_spec("gnuradio"):
        return f"pip install {package}"
    in_conda = Path(sys.prefix, "conda-meta").is_dir()
    return f"conda install {package}" if in_conda else f"apt install python3-{package}"


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise ImportError(f"{purpose} needs {package} ({error}); run: {cure(package)}") from error
