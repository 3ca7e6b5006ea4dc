"""LDPC codes for the blocks, and the block that decodes whole words."""

from __future__ import annotations

from nagmcmc import _arguments as check
from nagmcmc._ldpc import LdpcCode, recipe_of

from . import _native


def native_code(code: LdpcCode) -> _native.LdpcCode:
    return _native.LdpcCode(recipe_of(code))


class ldpc_word_decoder(_native.ldpc_word_decoder):
    """n LLRs in and k bits out for each word, with a tag that tells whether it is intact.

        decoder = nagmcmc.ldpc_word_decoder(code, iterations=20)

    That boolean tag is named `status_key`, and stands on the word's first bit, as do the word's
    other tags. The first LLR starts a word. See `LdpcCode.decode` for the rest.
    """

    def __init__(
        self, code: LdpcCode, iterations: int = 20, rule: str = "auto", status_key: str = "intact"
    ) -> None:
        names = check.text("rule", rule), check.text("status_key", status_key)
        super().__init__(native_code(code), check.integer("iterations", iterations), *names)
