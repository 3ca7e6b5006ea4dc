"""`nagmcmc register`: shows this copy to the user's GNU Radio Companion.

GRC needs both the block definitions and the package. Both are referred to, not copied, so an
upgrade is seen at once, and an uninstall leaves nothing that loads.
"""

import argparse
import configparser
import os
import subprocess
from pathlib import Path
from typing import Any

from .. import _layout
from .doctor import companion_python


def _output(*command: str) -> Path:
    return Path(subprocess.run(command, capture_output=True, text=True).stdout.strip())


def _set_blocks_path(wanted: Path | None) -> None:
    file = _output("gnuradio-config-info", "--userprefsdir") / "config.conf"
    config = configparser.RawConfigParser(strict=False)
    try:
        config.read(file)
    except configparser.Error as error:
        raise ValueError(f"{file}: {' '.join(str(error).split())}") from None
    old = config.get("grc", "local_blocks_path", fallback="").split(os.pathsep)
    # The note tells the path that was added here from those that the user added.
    note = file.with_name("nagmcmc-registered")
    added = note.read_text() if note.exists() else ""
    paths = [path for path in old if path not in ("", added)]
    file.parent.mkdir(parents=True, exist_ok=True)
    note.unlink(missing_ok=True)
    if wanted and str(wanted) not in paths:
        paths.append(str(wanted))
        note.write_text(str(wanted))
    new = os.pathsep.join(paths)

    # Only this line is touched, to keep the user's comments.
    lines = file.read_text().splitlines() if file.exists() else []
    lines = [line for line in lines if line.split("=")[0].strip() != "local_blocks_path"]
    if "[grc]" not in map(str.strip, lines):
        lines.append("[grc]")
    lines.insert([line.strip() for line in lines].index("[grc]") + 1, f"local_blocks_path = {new}")
    file.write_text("\n".join(lines) + "\n")
    print(f"{file}: local_blocks_path = {new}")


def _imports_unaided(package: Path) -> bool:
    """Whether GRC's Python finds it with no link, as it does within a conda environment."""
    probe = "import importlib.util as u; print(u.find_spec('gnuradio.nagmcmc').origin)"
    return _output(*companion_python(), "-I", "-c", probe).resolve() == package / "__init__.py"


def _set_link(target: Path | None) -> None:
    site = _output(*companion_python(), "-m", "site", "--user-site")
    link = site / "gnuradio" / "nagmcmc"
    if link.is_symlink():
        link.unlink()
        print(f"{link}: removed")
    if target is None or link.resolve() == target:
        return
    if link.exists():
        raise OSError(f"{link} is another installed copy; uninstall it first")
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(target)
    print(f"{link} -> {target}")


def _run(arguments: argparse.Namespace) -> None:
    if not arguments.undo:
        _layout.require_blocks("GNU Radio Companion")
    # Other environments with the same version of Python would see a link too.
    package = _layout.BLOCK_PACKAGE
    _set_link(None if arguments.undo or _imports_unaided(package) else package)
    _set_blocks_path(None if arguments.undo else _layout.BLOCKS)


def add_command(commands: Any) -> None:
    parser = commands.add_parser("register", help="make GNU Radio Companion find this copy")
    parser.add_argument("--undo", action="store_true", help="make it forget any registered copy")
    parser.set_defaults(run=_run)
