"""Runs the modem of whichever build is on the path. air.py sends it requests as lines of JSON.

Usage: timed_modem.py FOLDER, in which each antenna's samples are a file named by its number.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, nagmcmc

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "support"))
import ofdm_link

FOLDER = Path(sys.argv[1])


def transmit(frame: list[Any]) -> dict[str, Any]:
    rng = np.random.default_rng(1)
    packets = [rng.bytes(length) for length in rng.integers(1, 2000, 100)]
    for port, stream in enumerate(ofdm_link.transmit(nagmcmc.FrameFormat(*frame), packets)[0]):
        noise = rng.normal(0, 1e-3, (len(stream), 2)) @ [1, 1j]
        (stream + noise).astype(np.complex64).tofile(FOLDER / str(port))
    return {}


def receive(frame: list[Any], nr: int, algorithm: str) -> dict[str, Any]:
    graph, store = gr.top_block(), blocks.message_debug()
    receiver = nagmcmc.ofdm_receiver(nagmcmc.FrameFormat(*frame, 65535), nr, algorithm)
    for port in range(nr):
        source = blocks.file_source(8, str(FOLDER / str(port)))
        source.set_min_output_buffer(0, 1 << 16)
        graph.connect(source, (receiver, port))
    graph.msg_connect(receiver, "report", store, "store")
    start, used = time.perf_counter(), time.process_time()
    graph.run()
    costs = {"seconds": time.perf_counter() - start, "cpu": time.process_time() - used}
    costs["peak"] = 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    reports = [store.get_message(i) for i in range(store.num_messages())]
    refined = [pmt.to_bool(pmt.dict_ref(r, pmt.intern("refined"), pmt.PMT_F)) for r in reports]
    packets = receiver.decoder.packets()
    return {"packets": packets, "frames": len(reports), "refined": sum(refined), **costs}


if __name__ == "__main__":
    for line in sys.stdin:
        action, request = json.loads(line)
        print(json.dumps({"transmit": transmit, "receive": receive}[action](**request)), flush=True)
