"""Imports of the packages that only some features need."""

import importlib
from typing import Any

_DEBIAN = {"h5py": "python3-h5py", "scipy": "python3-scipy", "matplotlib": "python3-matplotlib"}


def require(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.split(".")[0]
        cure = f"apt install {_DEBIAN[package]}" if package in _DEBIAN else f"pip install {package}"
        raise ImportError(f"{purpose} needs {package} ({error}); run: {cure}") from error
