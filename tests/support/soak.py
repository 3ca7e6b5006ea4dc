"""Runs an example for a long time while other threads change it, stop it and lock it.

Usage: scripts/python tests/support/soak.py {coded_link,iterative_link,ofdm_loopback} [SECONDS]
"""

import faulthandler
import importlib
import itertools
import json
import os
import random
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pmt
from flowgraphs import EXAMPLES, compile_graph
from gnuradio import gr
from ofdm_link import pdu

PATIENCE = 60


class Gate(gr.sync_block):
    """Counts the bits that it lets into the link, and ends the stream at `limit`."""

    def __init__(self):
        super().__init__("gate", [np.uint8], [np.uint8])
        self.sent, self.limit = 0, None

    def work(self, inputs, outputs):
        count = (
            len(outputs[0]) if self.limit is None else min(len(outputs[0]), self.limit - self.sent)
        )
        outputs[0][:count] = inputs[0][:count]
        self.sent += count
        return count or int(gr.WORK_DONE)


class CodedLink:
    """At these SNRs no codeword fails, so any error means that the streams have slipped."""

    def __init__(self, module, name):
        self.graph = graph = getattr(module, name)(max_errors=0, max_bits=0, snr=25)
        self.detector = getattr(graph, "detector", None) or graph.receiver
        self.gate = Gate()
        graph.connect(graph.bits, self.gate)
        for block in (graph.encode, graph.counter):
            graph.disconnect(graph.bits, block)
            graph.connect(self.gate, block)
        # The counter reads the gate's buffer last, so that holds all the bits under way. After
        # their loss, the stream also ends within a word.
        self.gate.set_max_output_buffer(0, 1 << 16)
        self.under_way = (1 << 16) + graph.code.k

    def meddle(self, rng):
        self.graph.set_snr(rng.uniform(22, 40))
        self.graph.channel.set_nmse(rng.uniform(0, 1e-3))
        self.detector.set_noise_var(rng.uniform(2e-3, 5e-3))

    def begin(self):
        self.gate.limit, self.first = None, self.gate.sent
        self.graph.start()

    def finish(self):
        k = self.graph.code.k
        self.gate.limit = self.first + ((self.gate.sent - self.first) // k + 200) * k
        self.graph.wait()

    def sent(self):
        return self.gate.sent

    def delivered(self):
        return self.graph.counter.counts().bits

    def faults(self):
        return self.graph.counter.counts().bit_errors + self.detector.erased_vectors()

    def idle(self):
        time.sleep(0.005)


class Tally(gr.basic_block):
    """Counts the packets that hold zeros, and notes the first byte of any other."""

    def __init__(self):
        super().__init__("tally", None, None)
        self.packets = self.mark = 0
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.take)

    def take(self, message):
        self.mark = pmt.u8vector_ref(pmt.cdr(message), 0)
        self.packets += self.mark == 0


class OfdmLoopback:
    """Every frame that is found must decode. The soak sends the packets, so that it knows them."""

    under_way = 8

    def __init__(self, module, name):
        from PyQt5 import Qt

        self.application = Qt.QApplication([])
        self.graph = graph = getattr(module, name)()
        self.receiver, self.tally, self.packets, self.mark = graph.receiver, Tally(), 0, 0
        graph.msg_disconnect(graph.ticks, "strobe", graph.packets, "generate")
        graph.msg_disconnect(graph.packets, "pdus", graph.transmitter, "pdus")
        graph.msg_connect(self.receiver, "pdus", self.tally, "pdus")

    def meddle(self, rng):
        self.graph.set_snr(rng.uniform(27, 33))
        self.graph.transmitter.set_amplitude(rng.uniform(0.15, 0.25))
        self.receiver.detector.set_noise_var(rng.uniform(1e-3, 1e-2))

    def post(self, byte):
        self.graph.transmitter.encoder._post(pmt.intern("pdus"), pdu(bytes([byte]) * 500))

    def begin(self):
        self.written_off = self.sent() - self.delivered()
        self.graph.start()

    def finish(self):
        """Packets keep their order, so none is under way once a marked one has come after them."""
        self.mark = self.mark % 255 + 1
        while self.tally.mark != self.mark:
            self.post(self.mark)
            time.sleep(0.02)
        self.graph.stop()
        self.graph.wait()

    def sent(self):
        return self.packets

    def delivered(self):
        return self.tally.packets

    def faults(self):
        return self.receiver.decoder.crc_failures() + self.receiver.detector.erased_vectors()

    def idle(self):
        self.application.processEvents()
        time.sleep(0.005)
        if self.sent() - self.delivered() - self.written_off < self.under_way:
            self.post(0)
            self.packets += 1


def megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def restart(graph):
    graph.stop()
    graph.wait()
    graph.start()


def lock(graph):
    graph.lock()
    graph.unlock()


ROUNDS = {"restarts": restart, "locks": lock, "undisturbed": None}


def soak(link, seconds):
    """An undisturbed round must deliver all that was sent. Others may lose what was under way."""
    rng, done, memory = random.Random(1), threading.Event(), []
    result = dict.fromkeys([*ROUNDS, "setter_calls", "lost_under_way", "lost_otherwise"], 0)

    def meddle():
        own = random.Random(2)
        while not done.wait(0.003):
            link.meddle(own)
            result["setter_calls"] += 3

    meddler, rounds = threading.Thread(target=meddle, daemon=True), itertools.cycle(ROUNDS.items())
    meddler.start()
    end = time.monotonic() + seconds
    while time.monotonic() < end or not result["undisturbed"]:
        # A hang, or a link that has stopped delivering, ends the process with a stack dump.
        faulthandler.dump_traceback_later(PATIENCE, exit=True)
        (name, disturb), missing = next(rounds), link.sent() - link.delivered()
        wanted, until = link.delivered() + 3, time.monotonic() + rng.uniform(0, 0.4)
        link.begin()
        while link.delivered() < wanted or time.monotonic() < until:
            link.idle()
        memory.append(megabytes())
        if disturb:
            disturb(link.graph)
        link.finish()
        lost = link.sent() - link.delivered() - missing
        excused = min(max(lost, 0), link.under_way) if disturb else 0
        result[name] += 1
        result["lost_under_way"] += excused
        result["lost_otherwise"] += abs(lost - excused)
    assert meddler.is_alive(), "a setter raised"
    done.set()
    size = len(memory)
    quarters = [round(max(memory[i * size // 4 : (i + 1) * size // 4 + 1]), 1) for i in range(4)]
    return {
        **result,
        "sent": link.sent(),
        "delivered": link.delivered(),
        "faults": link.faults(),
        "MB": quarters,
    }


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
    os._exit(1 if result["faults"] or result["lost_otherwise"] or grown else 0)
