"""Imports of the packages that only some features need."""

import importlib
import re
import sys
from pathlib import Path
from typing import Any

_PACKAGED = ("distributed", "h5py", "matplotlib", "scipy", "tqdm")
SIGMF_SCALES_FROM = "1.6"


def is_older(version: str, than: str) -> bool:
    first, second = ([int(part) for part in re.findall(r"\d+", v)] for v in (version, than))
    return first < second


def _cure(package: str) -> str:
    if package not in _PACKAGED:
        return f"pip install {package}"
    in_conda = Path(sys.prefix, "conda-meta").is_dir()
    return f"conda install {package}" if in_conda else f"apt install python3-{package}"


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        raise ImportError(f"{purpose} needs {package} ({error}); run: {_cure(package)}") from error
