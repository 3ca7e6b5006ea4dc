"""A block lives as long as a flowgraph holds it, and no longer."""

import gc
import inspect
import subprocess
import sys
import weakref
from pathlib import Path

import pytest
from gnuradio import blocks, gr, nagmcmc

EXPORTED = [n for n in nagmcmc.__all__ if n.islower() and inspect.isclass(getattr(nagmcmc, n))]


def test_every_exported_block_runs_though_it_was_made_inside_connect(tmp_path):
    """In a process of its own, as a failure is a crash. The last name printed is to blame."""
    script = Path(__file__).parents[1] / "support" / "unnamed_blocks.py"
    done = subprocess.run(
        [sys.executable, script, *EXPORTED],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert [line[4:] for line in done.stdout.splitlines() if line.startswith("ran ")] == EXPORTED


@pytest.mark.parametrize("ending", ["disconnect", "delete"])
def test_a_python_block_is_freed_once_its_flowgraph_lets_go(ending):
    graph, air = gr.top_block(), nagmcmc.air_channel(nagmcmc.FrameFormat(1), 1)
    alive = weakref.ref(air)
    gc.collect()
    graph.connect(blocks.vector_source_c([1] * 100), air, blocks.null_sink(8))
    del air
    gc.collect()
    assert alive() is not None
    graph.run()
    if ending == "disconnect":
        graph.stop()
        graph.wait()
        graph.disconnect_all()
        graph.connect(blocks.vector_source_c([1]), blocks.null_sink(8))
        graph.run()
    else:
        del graph
    gc.collect()
    assert alive() is None
