"""The `nagmcmc` command."""

import codecs
import io
import os
import re
import sys
import warnings

from . import _layout
from ._commands import demo, doctor, info, plot, register, reproduce, sim, wifi
from ._commands.parser import Parser


def _with_flags(message: object) -> str:
    """Messages ask for Python's arguments, which are flags here."""
    text = str(message).replace("skip_dead=True", "--skip-dead")
    return re.sub(r"(?i)\b(pass) (axes|variable|shape)=", r"\1 --\2", text)


def _print_any_text() -> None:
    """Names come from users' files, and the locale may lack their letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            if codecs.lookup(stream.encoding).name in ("ascii", "utf-8"):
                stream.reconfigure(encoding="utf-8", errors="surrogateescape")
            else:
                stream.reconfigure(errors="backslashreplace")


def main() -> None:
    _print_any_text()
    parser = Parser(prog="nagmcmc", description="Tools of gr-nagmcmc.")
    parser.add_argument("--version", action="version", version=_layout.VERSION)
    commands = parser.add_subparsers(required=True)
    for module in (demo, sim, plot, reproduce, wifi, info, doctor, register):
        module.add_command(commands)
    arguments = parser.parse_args()
    warnings.formatwarning = lambda message, *_, **__: f"nagmcmc: {_with_flags(message)}\n"
    try:
        arguments.run(arguments)
    except (ValueError, OSError, ImportError) as error:
        sys.exit(f"nagmcmc: {_with_flags(error)}")
    except KeyboardInterrupt:
        print("nagmcmc: interrupted", file=sys.stderr, flush=True)
        sys.stdout.flush()
        # The results are saved. A normal exit would wait for the batches under way.
        os._exit(130)


if __name__ == "__main__":
    main()
