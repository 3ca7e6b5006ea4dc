"""Coder objects for the stock blocks of GNU Radio's FEC API.

Its four blocks for packets each pad and round a packet's length in their own way, and the API tells
a coder neither which block it serves nor that block's MTU. So their constructors are extended here:
given one of our coders, they make a copy that is told. Every other coder passes through untouched.
"""

from __future__ import annotations

import functools
import math
import weakref
from collections.abc import Callable
from typing import Any

from gnuradio import fec
from nagmcmc import LdpcCode
from nagmcmc import _arguments as check

from . import _native
from ._coding import native_code

Maker = Callable[[str | None], Any]

_MAKERS: weakref.WeakKeyDictionary[Any, Maker] = weakref.WeakKeyDictionary()
_DEFAULT_MTU = 1500
_TAGGED = ("input_item_size", "output_item_size", "lengthtagname", "mtu")
_PARAMETERS = {
    "tagged_encoder": ("my_encoder", *_TAGGED),
    "tagged_decoder": ("my_decoder", *_TAGGED),
    "async_encoder": ("my_encoder", "packed", "rev_unpack", "rev_pack", "mtu"),
    "async_decoder": ("my_decoder", "packed", "rev_pack", "mtu"),
}


def ldpc_encoder(code: LdpcCode) -> Any:
    """An encoder object for `fec.extended_encoder` and the other blocks of the FEC API.

        block = fec.extended_encoder(nagmcmc.ldpc_encoder(code), None, "11")

    It takes and gives one bit per byte: k in and n out for each word.
    """
    return _coder(functools.partial(_native.ldpc_encoder, native_code(code)))


def ldpc_decoder(code: LdpcCode, iterations: int = 10, rule: str = "auto") -> Any:
    """A decoder object for `fec.extended_decoder`. See `LdpcCode.decode`.

        block = fec.extended_decoder(nagmcmc.ldpc_decoder(code, iterations=10), None)

    It takes n LLRs for each word, and gives k bits, one per byte.
    """
    settings = check.integer("iterations", iterations), check.text("rule", rule)
    return _coder(functools.partial(_native.ldpc_decoder, native_code(code), *settings))


def _coder(make: Maker) -> Any:
    for name in _PARAMETERS:
        _extend_constructor(name)
    coder = make(None)
    _MAKERS[coder] = make
    return coder


@functools.cache
def _extend_constructor(name: str) -> None:
    stock, parameters = getattr(fec, name).__init__, _PARAMETERS[name]
    kind, role = name.split("_")

    @functools.wraps(stock)
    def construct(block: Any, *arguments: Any, **keywords: Any) -> None:
        given = dict(zip(parameters, arguments, strict=False)) | keywords
        coder = given.get(parameters[0])
        ours = isinstance(coder, fec.generic_encoder | fec.generic_decoder) and coder in _MAKERS
        # A call with surplus or repeated arguments gets the stock error.
        if not ours or len(given) != len(arguments) + len(keywords):
            stock(block, *arguments, **keywords)
            return
        given[parameters[0]] = _MAKERS[coder]("async_packed" if given.get("packed") else kind)
        mtu = check.integer("mtu", given.get("mtu", _DEFAULT_MTU))
        # A decoder block counts a packet's padding, of up to a byte, against its MTU.
        stock(block, **given | {"mtu": mtu + (role == "decoder")})
        if kind == "tagged":
            # It would wait for ever for a packet that is more than half of its output buffer.
            longest = 8 * (mtu + 1) * max(given[parameters[0]].rate(), 1)
            block.set_min_output_buffer(0, 2 * math.ceil(longest))

    getattr(fec, name).__init__ = construct
