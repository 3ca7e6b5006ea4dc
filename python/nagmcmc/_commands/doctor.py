"""`nagmcmc doctor`: checks the installation, and gives the cure for each fault.

It has to run when the package cannot be imported. So it uses the standard library alone, and
looks at GNU Radio through child processes.
"""

import json
import platform
import runpy
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

_BLOCK_FILE = "nagmcmc_mimo_detector.block.yml"
_PACKAGE = Path(__file__).parents[1].resolve()
_BLOCK_PACKAGE = _PACKAGE.parent / "gnuradio" / "nagmcmc"
_REBUILD = "build and install gr-nagmcmc again, in an empty build folder"
_EXTRAS = runpy.run_path(str(_PACKAGE / "_extras.py"))
_INSTALL_GTK = (
    "conda install gnuradio-grc"
    if Path(sys.prefix, "conda-meta").is_dir()
    else "apt install gir1.2-gtk-3.0 python3-gi python3-gi-cairo"
)
_PURPOSES = {
    "scipy": "sim and MATLAB files",
    "matplotlib": "sim and plots",
    "tqdm": "progress bars",
    "h5py": "HDF5 files",
    "csiread": "Intel and Atheros logs",
    "sigmf": "SigMF files",
    "distributed": "clusters",
}
_COMPANION_VIEW = """
import importlib.util, inspect, json
from gnuradio import gr
from gnuradio.grc.core.Config import Config
module = importlib.util.find_spec("gnuradio.nagmcmc")
# conda-forge's Config also wants the prefix.
more = {"install_prefix": gr.prefix()} if "install_prefix" in str(inspect.signature(Config)) else {}
config = Config(gr.version(), prefs=gr.prefs(), **more)
print(json.dumps([module and module.origin, config.block_paths]))
"""
# What gnuradio-companion imports before it opens a window. None of it needs a display.
_COMPANION_IMPORTS = """
import gi
gi.require_version("Gtk", "3.0")
gi.require_version("PangoCairo", "1.0")
gi.require_foreign("cairo", "Context")
from gi.repository import Gtk, PangoCairo
import gnuradio.grc.core.platform
print(f"Gtk {Gtk.get_major_version()}.{Gtk.get_minor_version()}")
"""


class Finding(NamedTuple):
    topic: str
    fact: str
    cure: str = ""
    """Empty if all is well."""


def _ask(*command: str) -> tuple[bool, str]:
    """Whether the command worked, and the last line of its output or of its error."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    except OSError as error:
        return False, str(error)
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    return done.returncode == 0, lines[-1] if lines else f"exit status {done.returncode}"


def _ask_own_python(code: str) -> tuple[bool, str]:
    return _ask(sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}\n{code}")


def companion_python() -> list[str]:
    """The command of the interpreter that runs GNU Radio Companion."""
    if not (grcc := shutil.which("grcc")):
        raise OSError("GNU Radio Companion's grcc is not on PATH")
    with open(grcc, errors="replace") as file:
        return shlex.split(file.readline().removeprefix("#!"))


def _gnuradio(built: dict[str, str]) -> Finding:
    works, found = _ask_own_python("from gnuradio import gr; print(gr.version())")
    if not works:
        cure = (
            "install GNU Radio 3.10. A venv must be made from GNU Radio's Python, with "
            "--system-site-packages, and must not hold a NumPy of its own"
        )
        return Finding("GNU Radio", found, cure)
    same = found.lstrip("v").split(".")[:3] == built["gnuradio"].split(".")[:3]
    return Finding("GNU Radio", f"{found}; built for {built['gnuradio']}", "" if same else _REBUILD)


def _pybind11(built: dict[str, str]) -> Finding:
    works, theirs = _ask("gnuradio-config-info", "--pybind")
    if not works or not theirs[0].isdigit():
        return Finding("pybind11", f"{built['pybind11']}; GNU Radio does not tell its own")
    # Patch releases share their types.
    same = theirs.split(".")[:2] == built["pybind11"].split(".")[:2]
    cure = "" if same else f"install pybind11 {theirs}, then {_REBUILD}"
    return Finding("pybind11", f"{built['pybind11']}; GNU Radio's is {theirs}", cure)


def _module(name: str) -> Finding:
    works, answer = _ask_own_python(f"import {name} as n; print(n.instruction_set())")
    if works:
        return Finding("instruction set", answer)
    return Finding("import", answer, f"cure any fault above; else {_REBUILD}")


def _copies() -> Finding:
    """Counts the folders on Python's path that hold either package."""
    sites = dict.fromkeys(
        folder.resolve().parents[len(Path(package).parts) - 1]
        for entry in sys.path
        for package in ("nagmcmc", "gnuradio/nagmcmc")
        if ((folder := Path(entry, package)) / "__init__.py").exists()
    )
    if others := [str(site) for site in sites if site != _PACKAGE.parent]:
        first = next(iter(sites)) == _PACKAGE.parent
        relation = "hidden by this one" if first else "shadows this one"
        cure = "uninstall one of them by the route that installed it, or take it off PYTHONPATH"
        return Finding("other copies", f"in {', '.join(others)} ({relation})", cure)
    return Finding("other copies", "none")


def _companion(blocks: Path) -> Iterator[Finding]:
    try:
        works, answer = _ask(*companion_python(), "-c", _COMPANION_VIEW)
    except OSError as error:
        works, answer = False, str(error)
    if not works:
        yield Finding("GRC", answer, "install GNU Radio Companion")
        return
    origin, paths = json.loads(answer)
    found = [file.parent.resolve() for path in paths for file in Path(path).rglob(_BLOCK_FILE)]
    for topic, ours, seen in (
        ("GRC blocks", blocks, list(dict.fromkeys(found))),
        ("GRC's Python", _BLOCK_PACKAGE, [Path(origin).parent.resolve()] if origin else []),
    ):
        if others := [str(path) for path in seen if path != ours]:
            cure = "uninstall that copy, then run: nagmcmc register"
            yield Finding(topic, f"finds another copy in {', '.join(others)}", cure)
        elif seen:
            yield Finding(topic, f"finds {ours}")
        else:
            yield Finding(topic, f"does not find {ours}", "run: nagmcmc register")


def _companion_window() -> Iterator[Finding]:
    if shutil.which("grcc"):
        works, answer = _ask(*companion_python(), "-c", _COMPANION_IMPORTS)
        yield Finding("GRC's window", answer, "" if works else _INSTALL_GTK)


def _sigmf() -> Iterator[Finding]:
    if find_spec("sigmf"):
        works, answer = _ask_own_python("import sigmf; print(sigmf.__version__)")
        if works and not _EXTRAS["is_older"](answer, _EXTRAS["SIGMF_SCALES_FROM"]):
            yield Finding("sigmf", answer)
        else:
            fact = f"{answer} leaves integer samples unscaled" if works else answer
            yield Finding("sigmf", fact, "pip install --no-deps 'sigmf>=1.6'")


def _findings() -> Iterator[Finding]:
    built = json.loads((_PACKAGE / "layout.json").read_text(encoding="utf-8"))
    yield Finding("gr-nagmcmc", f"{built['version']} in {_PACKAGE}")
    yield Finding("examples", str((_PACKAGE / built["examples"]).resolve()))
    yield Finding("Python", f"{platform.python_version()} at {sys.executable}")
    if built["gnuradio"]:
        yield _gnuradio(built)
        yield _pybind11(built)
        yield _module("gnuradio.nagmcmc")
        yield from _companion((_PACKAGE / built["blocks"]).resolve())
        yield from _companion_window()
    else:
        yield _module("nagmcmc")
        yield Finding("blocks", f"none in this copy; {_EXTRAS['GET_BLOCKS']}")
    yield _copies()
    yield from _sigmf()
    for name, purpose in _PURPOSES.items():
        if not find_spec(name):
            yield Finding("optional", f"{purpose} need: {_EXTRAS['cure'](name)}")


def _run(_: object = None) -> None:
    healthy = True
    for topic, fact, cure in _findings():
        print(f"{'FAULT' if cure else 'ok':<6}{topic + ':':<17}{fact}")
        if cure:
            print(f"{'':<6}{'cure:':<17}{cure}")
            healthy = False
    sys.exit(0 if healthy else 1)


def add_command(commands: Any) -> None:
    commands.add_parser("doctor", help="check the installation").set_defaults(run=_run)


if __name__ == "__main__":
    _run()
