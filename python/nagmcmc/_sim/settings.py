"""All that decides a simulation's counts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """The fields are arguments of `simulate`, and columns of its CSV. Text that does not apply
    is empty. The digests stand for the contents of the two files, which may move."""

    nt: int
    nr: int
    order: int
    seed: int
    min_errors: int
    max_bits: int
    coherence: int
    tx_correlation: float
    rx_correlation: float
    channel: str
    variable: str
    axes: str
    shape: str
    channel_digest: str
    code: str
    code_digest: str
    passes: int
    decoder_iterations: int
    rule: str
