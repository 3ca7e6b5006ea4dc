"""Compiles and runs .grc files as a user would."""

import os
import re
import subprocess
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"


def call(home, *command):
    """Runs with an empty HOME and no display."""
    environment = {**os.environ, "HOME": str(home), "QT_QPA_PLATFORM": "offscreen"}
    result = subprocess.run(
        command, env=environment, cwd=home, capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 0, result.stdout + result.stderr
    warned = re.findall(".*(?:residuals|vectors fit).*", result.stdout + result.stderr)
    assert not warned, warned
    return result.stdout


def compile_graph(home, path):
    call(home, "grcc", "-o", home, path)
    return home / f"{path.stem}.py"


def variant(home, example, edit):
    """Compiles an example after edit(blocks by name, graph)."""
    graph = yaml.safe_load((EXAMPLES / example).read_text())
    edit({block["name"]: block["parameters"] for block in graph["blocks"]}, graph)
    (home / example).write_text(yaml.safe_dump(graph))
    return compile_graph(home, home / example)


def add_block(graph, name, kind, **parameters):
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    graph["blocks"].append({"name": name, "id": kind, "parameters": parameters, "states": states})
