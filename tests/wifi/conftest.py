import json

import numpy as np
import pytest


@pytest.fixture
def recordings(data):
    """recordings(prefix) gives (antenna, time) and the manifest's entry for each such file."""

    def select(*prefixes):
        for entry in json.loads((data / "wifi" / "manifest.json").read_text())["files"]:
            path = data / "wifi" / entry["file"]
            if path.name.startswith(prefixes) and path.suffix == ".npy":
                yield np.load(path), entry
            elif path.name.startswith(prefixes):
                yield np.fromfile(path, "<i2").astype(np.float32).view(np.complex64)[None], entry

    return select
