"""The kernel's table of algorithms, for help texts, GRC's blocks and the tests."""

import textwrap
from typing import NamedTuple

from . import _native


class OptionSpec(NamedTuple):
    name: str
    kind: str  # "flag", "integer", "number" or "choice"
    default: bool | float | str | None  # None if the algorithm works it out
    help: str
    choices: list[str]

    def literal(self) -> str:
        """The default as Python source; empty if there is none."""
        if self.default is None:
            return ""
        if self.kind == "choice":
            return f'"{self.default}"'
        return str(self.default) if self.kind == "flag" else f"{self.default:g}"


class AlgorithmSpec(NamedTuple):
    name: str
    label: str
    help: str
    order_per_stream: bool
    options: list[OptionSpec]


ALGORITHMS = {
    name: AlgorithmSpec(name, label, text, mixed, [OptionSpec(*option) for option in options])
    for name, label, text, mixed, options in _native.algorithms()
}


def describe_algorithms() -> str:
    lines = []
    for spec in ALGORITHMS.values():
        lines.append(f'"{spec.name}": {spec.help}')
        for option in spec.options:
            head = option.name + (f"={option.literal()}" if option.literal() else "")
            lines += textwrap.wrap(
                f"{head}: {option.help}", 92, initial_indent="  ", subsequent_indent="    "
            )
    return "\n".join(lines)
