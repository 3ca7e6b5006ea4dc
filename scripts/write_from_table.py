"""Writes the files that follow the kernel's table of algorithms: GRC blocks, and a docs table.

Run it after changing the table or grc/templates: scripts/python scripts/write_from_table.py
"""

import json
import re
import textwrap
from pathlib import Path

from nagmcmc._algorithms import ALGORITHMS, describe_algorithms

ROOT = Path(__file__).resolve().parents[1]
TEMPLATES = ROOT / "grc" / "templates"


def sections() -> dict[str, str]:
    _, *pieces = re.split(r"\n@(\w+)\n", (TEMPLATES / "shared.in").read_text())
    dropdown = (
        f"  options: {json.dumps(list(ALGORITHMS))}\n"
        f"  option_labels: {json.dumps([spec.label for spec in ALGORITHMS.values()])}\n"
    )
    head = "- id: algorithm\n  label: Algorithm\n"
    return {
        **dict(zip(pieces[::2], pieces[1::2], strict=True)),
        "algorithm": f"{head}  dtype: enum\n{dropdown}",
        # Unlike an enum, a string may name a variable.
        "live_algorithm": f"{head}  dtype: string\n  default: nag\n{dropdown}",
        "options": textwrap.indent(describe_algorithms(), "  ") + "\n",
    }


def block_definition(template: Path) -> str:
    shared = sections()
    text = re.sub(r"(?m)^@(\w+)\n", lambda match: shared[match[1]], template.read_text())
    return f"# Written by scripts/{Path(__file__).name} from templates/{template.name}.\n{text}"


def option_table() -> str:
    lines = ["| Algorithm | Option | Default | Meaning |", "|---|---|---|---|"]
    for spec in ALGORITHMS.values():
        lines.append(f"| `{spec.name}` | | | {spec.help} |")
        for option in spec.options:
            default = f"`{option.literal()}`" if option.literal() else ""
            choices = ", ".join(f'`"{choice}"`' for choice in option.choices)
            meaning = option.help + (f" One of {choices}." if choices else "")
            lines.append(f"| | `{option.name}` | {default} | {meaning} |")
    return "\n".join(lines) + "\n"


def files() -> dict[Path, str]:
    """What each file should hold."""
    page = ROOT / "docs" / "detectors.md"
    table = r"(?m)^\| Algorithm \| Option .*\n(\|.*\n)*"
    return {
        page: re.sub(table, lambda _: option_table(), page.read_text()),
        **{
            ROOT / "grc" / f"{template.stem}.block.yml": block_definition(template)
            for template in TEMPLATES.glob("nagmcmc_*.in")
        },
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text)
