"""What the subcommands share."""

import argparse
import re
from typing import Any, NoReturn


class Parser(argparse.ArgumentParser):
    """Answers a mistake with one line that names it and the valid choices."""

    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **settings)
        # Lets a sweep such as -4:2:8 pass as a value.
        self._negative_number_matcher = re.compile(r"-[\d.]")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\n")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        arguments, unknown = super().parse_known_args(args, namespace)
        if unknown:
            flags = ", ".join(flag for flag in self._option_string_actions if flag[1] == "-")
            self.error(f"unknown argument {unknown[0]!r}; the flags are {flags}")
        return arguments, unknown


def whole(text: str) -> int:
    """Takes 1e6 too."""
    try:
        if text.isdecimal() or float(text).is_integer():
            return int(text) if text.isdecimal() else int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"must be a whole number, not {text!r}")


def wholes(text: str) -> list[int]:
    try:
        return [whole(size) for size in text.split(",")]
    except argparse.ArgumentTypeError:
        message = f"must be whole numbers with commas between them, as in 0,2,4, not {text!r}"
        raise argparse.ArgumentTypeError(message) from None


def add_file_layout(parser: Any) -> None:
    parser.add_argument("--variable", help="the array to read, if the file holds several")
    parser.add_argument("--axes", help="the axes as saved, such as rx,tx,snapshot")
    parser.add_argument("--shape", type=wholes, help="of one snapshot, such as 30,3,2")
    parser.add_argument(
        "--skip-dead", action="store_true", help="leave out null carriers, empty snapshots and such"
    )


def add_workers(parser: Any) -> None:
    parser.add_argument("--workers", type=whole, default=1, help="cores to use (default: 1)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use a Dask cluster instead")
