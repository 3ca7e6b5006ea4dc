"""Takes the place of gnuradio.uhd, so that the USRP flowgraphs run with no radio or driver.

What the sink is sent, the source receives. Both do what gr-uhd and UHD do at start(), and
whatever would go wrong on a radio is added to `faults`.

The radio's clock runs by this process's CPU time, so that other jobs on the machine cannot fail a
test. It also runs on while the source waits for samples. A source that is not read overflows.
"""

import sys
import time

import gnuradio
import numpy as np
import pmt
from gnuradio import gr

bursts = []
faults = []
# The radio's seconds in a second of CPU time. The process also draws the examples' windows and
# plays the radio in Python, so by default it counts as a host ten times as fast.
pace = 0.1
BUFFER_SECONDS = 0.05

# Making the streamer can change a B210's master clock, which takes a while and rescales its time.
# The size of the jump is a guess at a bad case.
STREAMER_SECONDS = 1.5


def install():
    sys.modules["gnuradio.uhd"] = gnuradio.uhd = sys.modules[__name__]


def stream_args(**arguments):
    return arguments


class time_spec(float):
    def __add__(self, other):
        return time_spec(float(self) + other)

    def get_real_secs(self):
        return float(self)


class Device:
    """One motherboard, or one for each of addr0, addr1 and so on in the address."""

    def configure(self, address, arguments):
        assert arguments["cpu_format"] == "fc32"
        self.address, self.channels = address, len(arguments["channels"])
        self.boards = max(1, sum(f"addr{board}=" in address for board in range(8)))
        self.references = [["internal", "internal"] for _ in range(self.boards)]
        self.frequencies, self.gains, self.antennas = ([None] * self.channels for _ in range(3))
        self.now, self.start_time, self.aligned = 0.0, None, False

    @property
    def now(self):
        return self._offset + pace * time.process_time()

    @now.setter
    def now(self, seconds):
        self._offset = seconds - pace * time.process_time()

    def get_num_mboards(self):
        return self.boards

    def set_clock_source(self, source, board):
        self.references[board][0], self.aligned = source, False

    def set_time_source(self, source, board):
        self.references[board][1], self.aligned = source, False

    def set_time_unknown_pps(self, seconds):
        self.now = float(seconds)
        self.aligned = self.boards == 1 or all(r == ["external"] * 2 for r in self.references)

    def get_time_now(self):
        return time_spec(self.now)

    def set_start_time(self, seconds):
        self.start_time = seconds

    def set_samp_rate(self, rate):
        self.rate = rate

    def get_samp_rate(self):
        return self.rate

    def set_center_freq(self, frequency, channel):
        self.frequencies[channel] = frequency

    def set_normalized_gain(self, gain, channel):
        self.gains[channel] = gain

    def set_antenna(self, antenna, channel):
        self.antennas[channel] = antenna

    def make_streamer(self):
        if not self.aligned:
            faults.append("the channels have no common time")
        self.now += STREAMER_SECONDS


class usrp_sink(Device, gr.sync_block):
    def __init__(self, address, arguments, length_tag):
        self.configure(address, arguments)
        gr.sync_block.__init__(self, "usrp_sink", [np.complex64] * self.channels, None)
        self.length_tag, self.burst, self.free_from = length_tag, None, 0

    def start(self):
        self.make_streamer()
        # Without a length tag, gr-uhd opens a burst with no samples. UHD keeps that call's flags,
        # and puts them in place of those of the next call.
        self.flags_kept = not self.length_tag
        return True

    def work(self, inputs, _):
        count, first = len(inputs[0]), self.nitems_read(0)
        tags, *others = (
            {
                (t.offset - first, str(t.key)): pmt.to_python(t.value)
                for t in self.get_tags_in_window(port, 0, count)
            }
            for port in range(self.channels)
        )
        if any(other != tags for other in others):
            faults.append("the channels' tags differ")
        if (self.burst is None) != ((0, self.length_tag or "tx_sob") in tags):
            faults.append("a burst's first tag is missing or inside a burst")
        if self.burst is None:
            self.burst, self.burst_time = [], sum(tags.get((0, "tx_time"), [-1]))
            self.burst_end = first + tags.get((0, self.length_tag), 0)
            if self.burst_time < max(self.now, self.free_from):
                faults.append("tx_time is missing, late or overlaps the last burst")
        if self.length_tag:
            left = self.burst_end - first
        else:
            left = min((offset + 1 for offset, key in tags if key == "tx_eob"), default=count + 1)
        self.burst.append(np.array([samples[:left] for samples in inputs]))
        if left <= count:
            if self.flags_kept:
                faults.append("the first burst lost its tx_eob")
            bursts.append(np.hstack(self.burst))
            self.burst, self.free_from = None, self.burst_time + bursts[-1].shape[1] / self.rate
        self.flags_kept = False
        return min(left, count)


class usrp_source(Device, gr.sync_block):
    def __init__(self, address, arguments):
        self.configure(address, arguments)
        gr.sync_block.__init__(self, "usrp_source", None, [np.complex64] * self.channels)

    def start(self):
        self.make_streamer()
        # gr-uhd starts several channels 0.1 s from now, unless it was given a time. It does not
        # try again after a late command.
        begin = self.now + 0.1 if self.start_time is None else self.start_time
        self.start_time = None
        self.samples = np.fft.fft(np.hstack(bursts), axis=0) / 10
        if begin < self.now:
            faults.append("the stream command is late")
            self.samples = self.samples[:, :0]
        self.begin, self.position, self.must_tag = float(begin), 0, True
        return True

    def work(self, _, outputs):
        if self.position >= self.samples.shape[1]:
            return -1
        arrived = int((self.now - self.begin) * self.rate)
        if arrived - self.position > BUFFER_SECONDS * self.rate:
            faults.append("overflow")
            self.position, self.must_tag = arrived, True
        samples = self.samples[:, self.position : self.position + len(outputs[0])]
        moment = self.begin + self.position / self.rate
        tags = {
            "rx_time": pmt.make_tuple(pmt.from_uint64(int(moment)), pmt.from_double(moment % 1)),
            "rx_rate": pmt.from_double(self.rate),
        }
        for port, row in enumerate(samples):
            for key, value in tags.items() if self.must_tag else ():
                self.add_item_tag(port, self.nitems_written(0), pmt.intern(key), value)
            outputs[port][: len(row)] = row
        self.position, self.must_tag = self.position + samples.shape[1], False
        self.now = max(self.now, self.begin + self.position / self.rate)
        return samples.shape[1] or -1
