"""Where this copy keeps its other files. CMake writes layout.json for each way of installing."""

import json
from pathlib import Path

from ._extras import GET_BLOCKS

PACKAGE = Path(__file__).parent.resolve()
BLOCK_PACKAGE = PACKAGE.parent / "gnuradio" / "nagmcmc"

_FACTS = json.loads((PACKAGE / "layout.json").read_text(encoding="utf-8"))

VERSION: str = _FACTS["version"]
BLOCKS: Path = (PACKAGE / _FACTS["blocks"]).resolve()
EXAMPLES: Path = (PACKAGE / _FACTS["examples"]).resolve()


def require_blocks(purpose: str) -> None:
    if not _FACTS["gnuradio"]:
        raise ImportError(f"{purpose} needs the blocks, which this copy lacks; {GET_BLOCKS}")
