"""What the simulated air does to a signal, as one checked set of values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

from nagmcmc import _arguments as check

OFF = -math.inf
_LEVEL = (OFF, 100)
_RANGES = {
    "snr_db": (-100, math.inf),
    "amplitude": (1e-9, 1e9),
    "taps": (1, 256),
    "decay_db": (0, 100),
    "doppler": (0, 0.1),
    "carrier_offset": (-16, 16),
    "clock_ppm": (-1000, 1000),
    "delay": (0, 1),
    "tx_spread": (0, 4),
    "rx_spread": (0, 4),
    "phase_noise_deg": (0, 180),
    "phase_noise_width": (1e-6, 4),
    "tx_image_db": (OFF, -3),
    "rx_image_db": (OFF, -3),
    "backoff_db": (-20, math.inf),
    "tone_frequency": (-512, 512),
    "interference_taps": (1, 256),
    "burst_length": (1, 1e8),
    "burst_span": (1, 1e8),
}


@dataclass(frozen=True)
class Conditions:
    """docs/air.md explains each. Levels are in dB over the mean signal power at one antenna, and
    frequencies in carrier spacings. None turns off an effect that is off by default."""

    snr_db: float = 20.0
    amplitude: float = 0.2
    taps: int = 6
    decay_db: float = 3.0
    redraw: bool = True
    doppler: float = 0.0
    carrier_offset: float = 0.0
    clock_ppm: float = 0.0
    delay: float = 0.0
    tx_spread: float = 0.0
    rx_spread: float = 0.0
    phase_noise_deg: float = 0.0
    phase_noise_width: float = 0.03
    leakage_db: float = OFF
    tx_image_db: float = OFF
    rx_image_db: float = OFF
    backoff_db: float = math.inf
    tone_db: float = OFF
    tone_frequency: float = 10.3
    interference_db: float = OFF
    interference_taps: int = 1
    burst_db: float = OFF
    burst_length: int = 400
    burst_span: int = 3000
    antenna_db: Sequence[float] = ()

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if value is None and field.default in (OFF, math.inf):
                value = field.default
            if field.type in (int, float):
                value = check.integer(name, value) if field.type is int else check.real(name, value)
                low, high = _RANGES.get(name, _LEVEL)
                if not low <= value <= high:
                    raise ValueError(f"{name} must be between {low:g} and {high:g}, not {value}")
                object.__setattr__(self, name, value)
        gains = check.array("antenna_db", self.antenna_db, "iuf")
        if gains.ndim != 1 or not (gains <= _LEVEL[1]).all():
            raise ValueError(f"antenna_db must list levels up to 100, not {self.antenna_db!r}")
        object.__setattr__(self, "antenna_db", tuple(gains.tolist()))


def voltage(level_db: float) -> float:
    return float(10 ** (level_db / 20))
