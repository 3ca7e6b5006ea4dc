"""Takes the place of gnuradio.uhd, so that the USRP flowgraphs run with no radio or driver.

What the sink is sent, the source receives. The sink checks the tags that gr-uhd acts on.
"""

import sys
import time

import gnuradio
import numpy as np
import pmt
from gnuradio import blocks, gr

bursts = []
faults = []


def install():
    sys.modules["gnuradio.uhd"] = gnuradio.uhd = sys.modules[__name__]


def stream_args(**arguments):
    return arguments


class time_spec(float):
    def __add__(self, other):
        return time_spec(float(self) + other)

    def get_real_secs(self):
        return float(self)


class Settings:
    """Records each setter's calls."""

    def configure(self, arguments):
        assert arguments["cpu_format"] == "fc32"
        self.channels, self.settings, self.born = len(arguments["channels"]), {}, time.monotonic()

    def get_time_now(self):
        return time_spec(time.monotonic() - self.born)

    def get_samp_rate(self):
        return self.settings["samp_rate"][0][0]


for _name in (
    "samp_rate",
    "center_freq",
    "antenna",
    "normalized_gain",
    "clock_source",
    "time_source",
    "time_unknown_pps",
    "start_time",
):

    def _setter(self, *arguments, name=_name):
        self.settings.setdefault(name, []).append(arguments)

    setattr(Settings, f"set_{_name}", _setter)


class usrp_sink(Settings, gr.sync_block):
    def __init__(self, _address, arguments, length_tag):
        assert not length_tag, "a length tag would make gr-uhd ignore tx_sob and tx_eob"
        self.configure(arguments)
        gr.sync_block.__init__(self, "usrp_sink", [np.complex64] * self.channels, None)
        self.burst, self.free_from = None, 0

    def work(self, inputs, _):
        count, first = len(inputs[0]), self.nitems_read(0)
        tags = [
            {
                (t.offset - first, str(t.key)): pmt.to_python(t.value)
                for t in self.get_tags_in_window(port, 0, count)
            }
            for port in range(self.channels)
        ]
        if any(others != tags[0] for others in tags):
            faults.append("the channels' tags differ")
        if (self.burst is None) != ((0, "tx_sob") in tags[0]):
            faults.append("tx_sob is missing or inside a burst")
        if self.burst is None:
            self.burst, self.start_time = [], sum(tags[0].get((0, "tx_time"), [-1]))
            if self.start_time < self.free_from:
                faults.append("tx_time is missing or overlaps the last burst")
        ends = sorted(offset for offset, key in tags[0] if key == "tx_eob")
        count = ends[0] + 1 if ends else count
        self.burst.append(np.array([samples[:count] for samples in inputs]))
        if ends:
            bursts.append(np.hstack(self.burst))
            self.burst, self.free_from = (
                None,
                self.start_time + bursts[-1].shape[1] / self.get_samp_rate(),
            )
        return count


class usrp_source(Settings, gr.hier_block2):
    def __init__(self, _address, arguments):
        channels = len(arguments["channels"])
        gr.hier_block2.__init__(
            self, "usrp_source", gr.io_signature(0, 0, 0), gr.io_signature(channels, channels, 8)
        )
        self.configure(arguments)
        mixed = np.fft.fft(np.hstack(bursts), axis=0) / 10
        stamp = gr.tag_utils.python_to_tag(
            (0, pmt.intern("rx_time"), pmt.to_pmt((1, 0.0)), pmt.PMT_F)
        )
        for port, samples in enumerate(mixed):
            self.connect(blocks.vector_source_c(samples.tolist(), False, 1, [stamp]), (self, port))
