"""Imports of the packages that only some features need."""

import importlib
import re
from typing import Any

_IN_DEBIAN = ("distributed", "h5py", "matplotlib", "scipy", "tqdm")
SIGMF_SCALES_FROM = "1.6"


def is_older(version: str, than: str) -> bool:
    first, second = ([int(part) for part in re.findall(r"\d+", v)] for v in (version, than))
    return first < second


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        cure = (
            f"apt install python3-{package}" if package in _IN_DEBIAN else f"pip install {package}"
        )
        raise ImportError(f"{purpose} needs {package} ({error}); run: {cure}") from error
