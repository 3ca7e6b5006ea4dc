"""Finds the package `nagmcmc`, on which the blocks are built. It must be imported first."""

import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

_OWN_COPY = Path(__file__).parent.resolve().parents[1] / "nagmcmc" / "__init__.py"


def _import() -> ModuleType:
    """`nagmcmc register` links the blocks alone, so Python may not see the copy beside them."""
    found = importlib.util.find_spec("nagmcmc")
    own = importlib.util.spec_from_file_location("nagmcmc", _OWN_COPY)
    # A mere folder of that name, such as a clone, has no origin.
    if (found is None or found.origin is None) and own and own.loader:
        sys.modules["nagmcmc"] = importlib.util.module_from_spec(own)
        own.loader.exec_module(sys.modules["nagmcmc"])
    return importlib.import_module("nagmcmc")


arrays = _import()
_ours = importlib.import_module("._native", __package__).version
if (_release := getattr(arrays, "__version__", "none")) != _ours:
    raise ImportError(
        f"the blocks of gr-nagmcmc {_ours} need that release of `nagmcmc`, but Python "
        f"finds {arrays.__file__}, whose release is {_release}. Uninstall or rename one of the two"
    )

# Pickles of release 0.2.0 look for Detector and LdpcCode in these modules.
for _name in ("_detector", "_ldpc"):
    sys.modules[f"{__package__}.{_name}"] = getattr(arrays, _name)
