"""The blocks that simulate a flat channel, play a recorded one, and record one."""

from __future__ import annotations

import os
from collections.abc import Iterator

from gnuradio import gr
from nagmcmc import _arguments as check
from nagmcmc._channel_files.load import PathLike, open_recording
from nagmcmc._channel_files.recording import Channels
from nagmcmc._channel_files.selection import Indices, Selection
from nagmcmc._configs import FadingConfig, SimulatorConfig

from . import _native


class rayleigh_channel(_native.mimo_channel):
    """Vectors of nt symbols in, noisy vectors of nr samples out, with csi and noise_var tags.

        channel = nagmcmc.rayleigh_channel(nt=2, nr=4, snr_db=15, coherence=100)

    H is held for `coherence` vectors. The next one is independent if `doppler` is 0, and else
    follows Clarke's model, `doppler` being the largest shift in cycles per vector. Antennas i
    and j have correlation rho^|i - j|. `rician_k` is the power of a line of sight over the
    scattered power, not in dB. `nmse` is the relative error power of the csi tags.
    """

    def __init__(
        self,
        nt: int,
        nr: int,
        snr_db: float = 20.0,
        *,
        coherence: int = 1,
        doppler: float = 0.0,
        tx_correlation: float = 0.0,
        rx_correlation: float = 0.0,
        rician_k: float = 0.0,
        nmse: float = 0.0,
        seed: int = 0,
    ) -> None:
        nt, nr, seed = check.integer("nt", nt), check.integer("nr", nr), check.seed(seed)
        coherence = check.integer("coherence", coherence)
        if coherence < 1:
            raise ValueError(f"coherence must be at least 1, not {coherence}")
        if not 0 <= check.real("doppler", doppler) <= 0.5:
            raise ValueError(f"doppler must be between 0 and 0.5 cycles per vector, not {doppler}")
        snr_db, nmse = check.real("snr_db", snr_db), check.real("nmse", nmse)
        super().__init__(
            SimulatorConfig(nt, nr, 1, coherence, 1 / max(nr, 1), snr_db, nmse, seed),
            FadingConfig(
                nt,
                nr,
                doppler * coherence,
                check.real("tx_correlation", tx_correlation),
                check.real("rx_correlation", rx_correlation),
                seed,
                check.real("rician_k", rician_k),
            ),
        )


def _playback(channels: Selection, loop: bool) -> Iterator[Channels]:
    while True:
        yield from map(channels.scale, channels.chunks())
        if not loop:
            return


class recorded_channel(_native.mimo_channel):
    """Plays a channel file: like `rayleigh_channel`, with the file's snapshots as H.

        channel = nagmcmc.recorded_channel("lab.mat", snr_db=15, axes="rx,tx,snapshot")

    `variable`, `axes`, `shape` and `skip_dead` are those of `load_channels`. `tx`, `rx` and
    `carriers` list the indices to use; `nt` and `nr` take the first so many, or check the lists.
    Vectors cycle through the carriers, `hold` times per snapshot. `normalize` scales the "file"
    or each "snapshot" to entries of mean power 1/nr, or is "none"; the SNR refers to the mean
    power either way. Without `loop`, the stream ends with the file.

    The attributes `nt` and `nr` give the sizes of the ports.
    """

    def __init__(
        self,
        path: PathLike,
        snr_db: float = 20.0,
        *,
        variable: str | None = None,
        axes: str | None = None,
        shape: Indices = None,
        nt: int | None = None,
        nr: int | None = None,
        tx: Indices = None,
        rx: Indices = None,
        carriers: Indices = None,
        skip_dead: bool = False,
        hold: int = 1,
        loop: bool = True,
        normalize: str = "file",
        nmse: float = 0.0,
        seed: int = 0,
    ) -> None:
        recording = open_recording(path, variable, axes, shape)
        channels = Selection(
            recording,
            nt=nt,
            nr=nr,
            tx=tx,
            rx=rx,
            carriers=carriers,
            normalize=normalize,
            skip_dead=skip_dead,
        )
        chunks = _playback(channels, loop)
        config = SimulatorConfig(
            channels.nt,
            channels.nr,
            channels.carriers,
            check.integer("hold", hold),
            channels.power,
            check.real("snr_db", snr_db),
            check.real("nmse", nmse),
            check.seed(seed),
        )
        super().__init__(config, lambda: next(chunks, None))
        self.nt, self.nr = channels.nt, channels.nr
        if channels.left_out:
            gr.logger("recorded_channel").warn(
                f"{channels.left_out}; list rx and tx to choose them"
            )


class channel_recorder(_native.channel_recorder):
    """A sink for vectors of nr samples that saves their csi and noise tags to a new file.

        recorder = nagmcmc.channel_recorder("today.tags", nt=2, nr=4)

    `load_channels`, `load_tags` and `recorded_channel` read it, even after a crash.
    """

    def __init__(self, path: PathLike, nt: int, nr: int, *, overwrite: bool = False) -> None:
        nt, nr = check.integer("nt", nt), check.integer("nr", nr)
        super().__init__(os.fsencode(path), nt, nr, bool(overwrite))
