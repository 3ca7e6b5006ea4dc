"""The settings that the compiled modules take. Their fields are those of C++, in order."""

from typing import NamedTuple

Option = bool | float | str


class DetectorConfig(NamedTuple):
    nt: int
    nr: int
    order: int
    algorithm: str
    labeling: str
    seed: int
    threads: int
    options: dict[str, Option]
    orders: list[int]
    constellations: list[list[complex]]


class DecodingConfig(NamedTuple):
    passes: int
    iterations: int
    rule: str


class FadingConfig(NamedTuple):
    nt: int
    nr: int
    doppler: float
    tx_correlation: float
    rx_correlation: float
    seed: int
    rician_k: float


class SimulatorConfig(NamedTuple):
    nt: int
    nr: int
    carriers: int
    hold: int
    power: float
    snr_db: float
    nmse: float
    seed: int


class EstimatorConfig(NamedTuple):
    nt: int
    nr: int
    pilots: list[complex]
    method: str
    noise: str


class WifiMode(NamedTuple):
    format: str
    mcs: int
    streams: int | None
    bandwidth: float
    ldpc: bool
    short_gi: bool
    stbc: int
