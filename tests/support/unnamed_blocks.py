"""Runs each block that is named on the command line, with nothing but its flowgraph to hold it."""

import gc
import inspect
import os
import sys

import numpy as np
from commands import wait_until
from gnuradio import blocks, gr, nagmcmc
from ofdm_link import pdu
from signals import run_chain, source

# A new block needs no entry of its own, unless it has a required argument of a new name.
ARGUMENTS = {
    "nt": 1,
    "nr": 1,
    "order": 4,
    "code": nagmcmc.LdpcCode.wifi(648, "1/2"),
    "frame_format": nagmcmc.FrameFormat(1),
    "pilots": 4,
    "payload": 10,
    "channels": 1,
    "sample_rate": 1e6,
}
PATHS = {"recorded_channel": "channels.tags", "sigmf_source": "stored.sigmf-meta"}


def connect(graph, name):
    """Returns the stock blocks that feed it, and those that it feeds."""
    kind, known = getattr(nagmcmc, name), ARGUMENTS | {"path": PATHS.get(name, name)}
    if name.startswith("alamouti"):
        known["nt"] = 2
    parameters = inspect.signature(kind).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    block = kind(*(known[each] for each in required))
    inputs, outputs = block.input_signature(), block.output_signature()
    sources = [
        blocks.null_source(inputs.sizeof_stream_item(i)) for i in range(inputs.min_streams())
    ]
    sinks = [blocks.null_sink(outputs.sizeof_stream_item(i)) for i in range(outputs.min_streams())]
    for port, each in enumerate(sources):
        graph.connect(each, (block, port))
    for port, each in enumerate(sinks):
        graph.connect((block, port), each)
    if not sources and not name.endswith("source"):
        graph.msg_connect(blocks.message_strobe(pdu(b"hello"), 1), "strobe", block, "pdus")
    return sources, sinks


def run(name):
    graph = gr.top_block()
    sources, sinks = connect(graph, name)
    gc.collect()
    # New objects take the place of any that were freed.
    litter = [{index: [index] * (index % 50)} for index in range(5000)]
    graph.start()
    # A source gets further than its buffer only if the block takes its items.
    if sources:
        wait_until(lambda: sources[0].nitems_written(0) > 1 << 17)
    elif sinks:
        wait_until(lambda: sinks[0].nitems_read(0) > 0)
    else:
        wait_until(lambda: os.path.getsize(name) > 100)
    graph.stop()
    graph.wait()
    del litter


if __name__ == "__main__":
    channel = nagmcmc.rayleigh_channel(1, 1)
    run_chain(source(np.ones((3, 1))), channel, nagmcmc.channel_recorder("channels.tags", 1, 1))
    run_chain(source(np.ones((100, 1))), nagmcmc.sigmf_sink("stored", 1, 1e6))
    for name in sys.argv[1:]:
        print("trying", name, flush=True)
        run(name)
        print("ran", name, flush=True)
