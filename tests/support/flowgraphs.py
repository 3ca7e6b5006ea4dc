"""Compiles and runs .grc files as a user would."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"


def call(home, *command, overstates=False):
    """Runs with an empty HOME and no display. The watch may only correct an overstated noise."""
    environment = {**os.environ, "HOME": str(home), "QT_QPA_PLATFORM": "offscreen"}
    result = subprocess.run(
        command, env=environment, cwd=home, capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 0, result.stdout + result.stderr
    correction = r".*stated noise\. The LLRs now go by.*\n" if overstates else "^$"
    output, errors = (re.sub(correction, "", text) for text in (result.stdout, result.stderr))
    warned = re.findall(".*(?:residuals|vectors fit).*", output + errors)
    assert not warned, warned
    return output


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


QT = """
import importlib, json, os, sys, time
from PyQt5 import Qt
app = Qt.QApplication([])

def make(name, **parameters):
    module = importlib.import_module(name)
    graph = getattr(module, name)(**parameters)
    getattr(module, "snippets_main_after_init", id)(graph)
    return graph

def run_until(graph, condition):
    graph.start()
    while not condition():
        app.processEvents()
        time.sleep(0.01)
    graph.stop()
    graph.wait()
"""


def script_result(home, script, *arguments):
    """Runs a script after QT, and returns its last line as JSON."""
    output = call(home, sys.executable, "-c", QT + script, *arguments)
    return json.loads(output.splitlines()[-1])
