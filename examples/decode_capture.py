#!/usr/bin/env python3
"""Runs the receiver blocks on a capture of RENEW's Iris radios (renew-wireless/RENEWLab).

Such a .mat file holds (antenna, sample): each user's long training field in turn, then 802.11a
data symbols from all users at once. The last line printed is JSON.
"""

import argparse
import json
import sys
from typing import Any

import numpy as np
import pmt
import scipy.io
from gnuradio import blocks, gr, nagmcmc
from numpy.typing import NDArray


def read_capture(path: str) -> NDArray[np.complex64]:
    try:
        variables = scipy.io.loadmat(path, appendmat=False)
    except Exception as error:
        raise ValueError(f"{path}: cannot read it as a MATLAB file ({error})") from None
    found = {n: v for n, v in variables.items() if np.iscomplexobj(v) and np.ndim(v) == 2}
    if len(found) != 1:
        raise ValueError(f"{path}: expected one complex matrix, found {list(found) or 'none'}")
    [samples] = found.values()
    return (samples if len(samples) <= len(samples.T) else samples.T).astype(np.complex64)


def renew_format(users: int, order: int, symbols: int) -> nagmcmc.FrameFormat:
    """A fixed-length format whose frames fill exactly `symbols` OFDM symbols."""
    for length in range(1, 65536):
        frame_format = nagmcmc.FrameFormat(
            users,
            order,
            "5/6",
            length,
            pilot_carriers=(7, 21, -21, -7),
            pilot_values=(1, 1, -1, 1),
            training_gain=1,
            short_training=False,
            header=False,
        )
        if frame_format.payload_symbols(length) == symbols:
            return frame_format
    raise ValueError(f"no frame of this order has {symbols} symbols; try one fewer")


def receive(samples: NDArray[np.complex64], frame_format: nagmcmc.FrameFormat) -> list[Any]:
    graph, reports = gr.top_block(), blocks.message_debug()
    demodulator = nagmcmc.ofdm_demodulator(frame_format, len(samples))
    for port, antenna in enumerate(samples):
        graph.connect(blocks.vector_source_c(antenna), (demodulator, port))
    # The captures' payload is neither known nor coded, so the chain ends at the detector.
    # These radios distort far more than the preamble's noise shows, so the detector estimates it.
    detector = nagmcmc.mimo_detector(
        frame_format.nt, len(samples), frame_format.order, noise_var="auto"
    )
    graph.connect(demodulator, detector, blocks.null_sink(gr.sizeof_float))
    graph.msg_connect(demodulator, "report", reports, "store")
    graph.run()
    return [pmt.to_python(reports.get_message(i)) for i in range(reports.num_messages())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--order", type=int, required=True, help="the QAM order")
    parser.add_argument("--symbols", type=int, required=True, help="OFDM data symbols in the frame")
    parser.add_argument("--users", type=int, default=2)
    arguments = parser.parse_args()
    try:
        frame_format = renew_format(arguments.users, arguments.order, arguments.symbols)
        reports = receive(read_capture(arguments.file), frame_format)
    except ValueError as error:
        sys.exit(str(error))
    if not reports:
        sys.exit(f"{arguments.file}: found no whole frame of {arguments.symbols} symbols")
    fields = ("offset", "snr_db", "carrier_offset", "condition_db", "evm_db")
    print(json.dumps({name: np.round(reports[0][name], 3).tolist() for name in fields}))


if __name__ == "__main__":
    main()
