"""Puts our detector into Sionna's 5G NR uplink receiver, beside Sionna's LMMSE and K-best.

    pip install sionna-no-rt
    python sionna_pusch.py --slots 300

One user sends 4 layers to 4 antennas through 3GPP's TDL-A channel. Every detector gets the same
slots, and Sionna's own channel estimate and decoder.
"""

import argparse
import time
from collections.abc import Callable

import nagmcmc
import torch
from sionna.phy import channel, config, mimo, nr, ofdm

LAYERS = ANTENNAS = 4
SLOTS_AT_ONCE = 10
# By the index in the first MCS table of TS 38.214: an SNR at which the detectors lose some blocks.
SNR_DB = {10: 11.0, 14: 15.5, 24: 26.5}

Detect = Callable[..., torch.Tensor]


def our_detector(
    transmitter: nr.PUSCHTransmitter, streams: mimo.StreamManagement, bits: int
) -> Detect:
    """This is all that Sionna needs. Its LLRs have our sign, and its labels are 3GPP's."""
    detector = nagmcmc.Detector(LAYERS, ANTENNAS, 2**bits, labeling="3gpp", watch=False)

    def detect(y: torch.Tensor, H: torch.Tensor, covariance: torch.Tensor) -> torch.Tensor:
        llr = detector.soft(y, H, noise_cov=covariance)
        return torch.from_numpy(llr).unflatten(-1, (LAYERS, bits))

    return ofdm.OFDMDetector(detect, "bit", transmitter.resource_grid, streams)


class Timed:
    """A detector that adds up the CPU time of its calls."""

    def __init__(self, detect: Detect) -> None:
        self.detect, self.seconds = detect, 0.0

    def __call__(self, *inputs: torch.Tensor) -> torch.Tensor:
        start = time.process_time()
        llr = self.detect(*inputs)
        self.seconds += time.process_time() - start
        return llr


def compare(mcs: int, snr_db: float, slots: int, k: int) -> None:
    pusch = nr.PUSCHConfig(num_layers=LAYERS, num_antenna_ports=LAYERS)
    pusch.carrier.subcarrier_spacing = 30
    pusch.dmrs.additional_position = 1
    pusch.tb.mcs_index = mcs
    transmitter = nr.PUSCHTransmitter(pusch)
    grid, bits = transmitter.resource_grid, int(pusch.tb.num_bits_per_symbol)
    streams = mimo.StreamManagement([[1]], LAYERS)
    fading = channel.tr38901.TDL("A", 30e-9, 3.5e9, num_rx_ant=ANTENNAS, num_tx_ant=LAYERS)
    air = channel.OFDMChannel(fading, grid, normalize_channel=True)
    noise = LAYERS * 10 ** (-snr_db / 10)

    detectors = {
        "nag": Timed(our_detector(transmitter, streams, bits)),
        "LMMSE": Timed(ofdm.LinearDetector("lmmse", "bit", "app", grid, streams, "qam", bits)),
        f"K-best {k}": Timed(ofdm.KBestDetector("bit", LAYERS, k, grid, streams, "qam", bits)),
    }
    receivers = {
        name: nr.PUSCHReceiver(transmitter, mimo_detector=d) for name, d in detectors.items()
    }
    lost = dict.fromkeys(detectors, 0)
    for first in range(0, slots, SLOTS_AT_ONCE):
        x, sent = transmitter(min(SLOTS_AT_ONCE, slots - first))
        y = air(x, noise)
        for name, receiver in receivers.items():
            lost[name] += int((receiver(y, noise) != sent).any(-1).sum())

    vectors = slots * grid.num_ofdm_symbols * grid.num_effective_subcarriers
    for name, detector in detectors.items():
        micros = 1e6 * detector.seconds / vectors
        blocks = f"{lost[name]:4} of {slots} blocks lost"
        print(f"MCS {mcs}, {snr_db:g} dB  {name:<10} {blocks}  {micros:7.2f} us per vector")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--mcs", type=int, nargs="+", choices=SNR_DB, default=list(SNR_DB))
    parser.add_argument("--snr", type=float, help="in dB (default: one that suits the MCS)")
    parser.add_argument("--slots", type=int, default=300, help="each carries one transport block")
    parser.add_argument("-k", type=int, default=64, help="K-best's paths")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    config.device, config.seed = "cpu", arguments.seed
    torch.set_num_threads(1)
    for mcs in arguments.mcs:
        compare(
            mcs,
            SNR_DB[mcs] if arguments.snr is None else arguments.snr,
            arguments.slots,
            arguments.k,
        )
