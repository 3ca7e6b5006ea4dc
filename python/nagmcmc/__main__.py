"""The `nagmcmc` command."""

import argparse
import sys
import warnings
from typing import NoReturn

from . import _info


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\n")


def main() -> None:
    parser = _Parser(prog="nagmcmc", description="Tools of gr-nagmcmc.")
    _info.add_command(parser.add_subparsers(required=True, metavar="COMMAND"))
    arguments = parser.parse_args()
    warnings.formatwarning = lambda message, *_, **__: f"nagmcmc: {message}\n"
    try:
        arguments.run(arguments)
    except (ValueError, OSError, ImportError) as error:
        sys.exit(f"nagmcmc: {error}")


if __name__ == "__main__":
    main()
