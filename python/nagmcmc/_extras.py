"""Imports of the packages that only some features need."""

import importlib
from typing import Any

_IN_DEBIAN = ("distributed", "h5py", "matplotlib", "scipy", "tqdm")


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        cure = (
            f"apt install python3-{package}" if package in _IN_DEBIAN else f"pip install {package}"
        )
        raise ImportError(f"{purpose} needs {package} ({error}); run: {cure}") from error
