"""Runs an example for a long time while other threads change it, stop it and lock it.

Usage: scripts/python tests/support/soak.py {coded_link,iterative_link,ofdm_loopback} [SECONDS]
"""

import faulthandler
import importlib
import json
import os
import random
import sys
import tempfile
import threading
import time
from pathlib import Path

from flowgraphs import EXAMPLES, compile_graph

PATIENCE = 60


class CodedLink:
    """At these SNRs no codeword fails, so any error means that the streams have slipped."""

    def __init__(self, module, name):
        self.graph = getattr(module, name)(max_errors=0, max_bits=0, snr=25)
        self.detector = getattr(self.graph, "detector", None) or self.graph.receiver

    def meddle(self, rng):
        self.graph.set_snr(rng.uniform(22, 40))
        self.graph.channel.set_nmse(rng.uniform(0, 1e-3))
        self.detector.set_noise_var(rng.uniform(2e-3, 5e-3))

    def delivered(self):
        return self.graph.counter.counts().blocks

    def faults(self):
        return self.graph.counter.counts().bit_errors + self.detector.erased_vectors()

    def idle(self):
        time.sleep(0.005)


class OfdmLoopback:
    """A stop loses the frames under way, but every frame that is found must decode."""

    def __init__(self, module, name):
        from PyQt5 import Qt

        self.application = Qt.QApplication([])
        self.graph = getattr(module, name)()
        self.receiver = self.graph.receiver

    def meddle(self, rng):
        self.graph.set_snr(rng.uniform(27, 33))
        self.graph.transmitter.set_amplitude(rng.uniform(0.15, 0.25))
        self.receiver.detector.set_noise_var(rng.uniform(1e-3, 1e-2))

    def delivered(self):
        return self.receiver.decoder.packets()

    def faults(self):
        return self.receiver.decoder.crc_failures() + self.receiver.detector.erased_vectors()

    def idle(self):
        self.application.processEvents()
        time.sleep(0.005)


def megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def soak(link, seconds):
    rng, done, memory = random.Random(1), threading.Event(), []
    actions = {"restarts": 0, "locks": 0, "setter_calls": 0}

    def meddle():
        own = random.Random(2)
        while not done.wait(0.003):
            link.meddle(own)
            actions["setter_calls"] += 3

    meddler, graph = threading.Thread(target=meddle, daemon=True), link.graph
    graph.start()
    meddler.start()
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        # A hang, or a link that has stopped delivering, ends the process with a stack dump.
        faulthandler.dump_traceback_later(PATIENCE, exit=True)
        wanted, until = link.delivered() + 3, time.monotonic() + rng.uniform(0, 0.4)
        while link.delivered() < wanted or time.monotonic() < until:
            link.idle()
        memory.append(megabytes())
        if rng.random() < 0.5:
            graph.stop()
            graph.wait()
            graph.start()
            actions["restarts"] += 1
        else:
            graph.lock()
            graph.unlock()
            actions["locks"] += 1
    assert meddler.is_alive(), "a setter raised"
    done.set()
    graph.stop()
    graph.wait()
    size = len(memory)
    quarters = [round(max(memory[i * size // 4 : (i + 1) * size // 4 + 1]), 1) for i in range(4)]
    return {**actions, "delivered": link.delivered(), "faults": link.faults(), "MB": quarters}


if __name__ == "__main__":
    name, seconds = sys.argv[1], float(sys.argv[2]) if sys.argv[2:] else 1200
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as folder:
        compile_graph(Path(folder), EXAMPLES / f"{name}.grc")
        sys.path.insert(0, folder)
        module = importlib.import_module(name)
    result = soak((OfdmLoopback if name == "ofdm_loopback" else CodedLink)(module, name), seconds)
    print(json.dumps(result), flush=True)
    # The allocator takes a minute to settle, since each restart brings new threads.
    grown = result["MB"][3] > 1.12 * result["MB"][1]
    # GRC's function probes are threads that never end.
    os._exit(1 if result["faults"] or grown else 0)
