"""All that decides a simulation's counts."""

import re
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields


@dataclass(frozen=True)
class Settings:
    """The fields are arguments of `simulate`, and columns of its CSV. Text that does not apply
    is empty. The digests stand for the contents of the channels and the code, which may move."""

    nt: int
    nr: int
    order: int | str
    """Text if the streams differ, or if one is no square QAM: the names of `name_of`, joined."""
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
    # The rest came with format version 2. The defaults are what version 1 stands for.
    rician_k: float = 0.0
    labeling: str = "802.11"
    tx: str = ""
    rx: str = ""
    carriers: str = ""
    normalize: str = "file"

    @property
    def orders(self) -> list[int]:
        """The number of points of each stream."""
        listed = [int(size) for size in re.findall(r"(?:^|\+)(\d+)", str(self.order))]
        return listed if len(listed) > 1 else listed * self.nt

    @property
    def vector_bits(self) -> int:
        return sum(order.bit_length() - 1 for order in self.orders)


LATER_SETTINGS = {f.name: f.default for f in fields(Settings) if f.default is not MISSING}


def joined(numbers: Iterable[int]) -> str:
    """A list as text that no spreadsheet takes for a date or a decimal number."""
    return "+".join(str(int(number)) for number in numbers)
