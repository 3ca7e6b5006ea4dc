"""What 5G NR forbids in a transport block, although its coding is well defined for it."""

from collections.abc import Iterator

# TS 38.214 Table 5.1.3.2-1.
# fmt: off
_SMALL_SIZES = (
    *range(24, 192, 8), *range(192, 384, 16), *range(384, 576, 24), *range(576, 768, 32),
    768, 808, 848, 888, 928, 984, 1032, 1064, *range(1128, 1352, 32), *range(1352, 1929, 64),
    *range(2024, 2281, 64), *range(2408, 2857, 64), 2976, 3104, 3240, 3368, 3496, 3624, 3752, 3824,
)
# fmt: on


def broken_rules(k: int, order: int, layers: int) -> Iterator[str]:
    if layers > 4:
        yield (
            f"one transport block goes on at most 4 layers, and {layers} layers carry two "
            "(TS 38.211 7.3.1.3)"
        )
    if order == 2 and layers > 1:
        yield f"BPSK goes on one layer only, not on {layers} (TS 38.211 6.3.1.2, 6.3.1.4)"
    if k < _SMALL_SIZES[-1] and k not in _SMALL_SIZES:
        larger = next(size for size in _SMALL_SIZES if size > k)
        yield f"k = {k} is no transport block size; the next is {larger} (TS 38.214 5.1.3.2)"
    elif k % 8:
        yield f"a transport block is whole bytes, but k is {k} (TS 38.214 5.1.3.2)"
