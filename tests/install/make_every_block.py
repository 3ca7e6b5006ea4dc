"""Makes each public block, and prints where the package is."""

import inspect
import tempfile

import numpy as np
from gnuradio import nagmcmc

code, frames = nagmcmc.LdpcCode.wifi(648, "1/2"), nagmcmc.FrameFormat()
with tempfile.TemporaryDirectory() as folder:
    np.save(f"{folder}/h.npy", np.ones((3, 2, 2), complex))
    blocks = [
        nagmcmc.qam_mapper(2, 16),
        nagmcmc.rayleigh_channel(2, 2),
        nagmcmc.recorded_channel(f"{folder}/h.npy", axes="snapshot,rx,tx"),
        nagmcmc.channel_recorder(f"{folder}/h.csi", 2, 2),
        nagmcmc.alamouti_encoder(2),
        nagmcmc.alamouti_combiner(2, 1),
        nagmcmc.fec_adapter("polar"),
        nagmcmc.pilot_inserter(2, 4, 10),
        nagmcmc.channel_estimator(2, 2, 4, 10),
        nagmcmc.mimo_detector(2, 2, 16),
        nagmcmc.iterative_receiver(2, 2, 16, code),
        nagmcmc.ldpc_word_decoder(code),
        nagmcmc.error_counter(),
        nagmcmc.air_channel(frames, 2),
        nagmcmc.ofdm_frame_encoder(frames),
        nagmcmc.ofdm_modulator(frames),
        nagmcmc.ofdm_demodulator(frames, 2),
        nagmcmc.ofdm_frame_decoder(frames),
        nagmcmc.ofdm_transmitter(frames),
        nagmcmc.ofdm_receiver(frames, 2),
        nagmcmc.wifi_transmitter(),
        nagmcmc.wifi_receiver(2),
        nagmcmc.pcap_sink(f"{folder}/frames.pcap"),
    ]
    made = {type(block).__name__ for block in blocks}
    try:
        nagmcmc.sigmf_sink(f"{folder}/x", 2, 1e6)
        np.ones(4, np.complex64).tofile(f"{folder}/x.sigmf-data")
        nagmcmc.sigmf_source(f"{folder}/x.sigmf-meta", 2)
    except ImportError as error:
        assert "pip install sigmf" in str(error)
public = {n for n in nagmcmc.__all__ if n.islower() and inspect.isclass(getattr(nagmcmc, n))}
assert public - made == {"sigmf_sink", "sigmf_source"}
print(nagmcmc.__file__)
