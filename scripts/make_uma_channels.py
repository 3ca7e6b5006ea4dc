"""Makes the paper's 3GPP case with Sionna: TR 38.901 UMa NLOS uplink, 64 antennas, 8 users.

Sionna needs NumPy 2, so run this in a venv of its own:

    python3 -m venv sionna-venv
    sionna-venv/bin/pip install torch
    sionna-venv/bin/pip install sionna-no-rt
    sionna-venv/bin/python scripts/make_uma_channels.py uma.npy

The result is complex64 (drop, carrier, rx, user), without path loss or shadowing.
examples/uma_nlos_64x8.npy was made with the defaults and Sionna 2.2.0.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

FREQUENCY = 2.53e9
BANDWIDTH = 20e6
USERS = 8


def make_channels(drops: int, carriers: int, seed: int) -> NDArray[np.complex64]:
    from sionna.phy import channel, config

    config.seed = seed
    model = channel.tr38901.UMa(
        FREQUENCY,
        "low",
        ut_array=channel.tr38901.Antenna("single", "V", "omni", FREQUENCY),
        bs_array=channel.tr38901.AntennaArray(4, 8, "dual", "cross", "38.901", FREQUENCY),
        direction="uplink",
        enable_pathloss=False,
        enable_shadow_fading=False,
    )
    frequencies = channel.subcarrier_frequencies(carriers, BANDWIDTH / carriers)
    result = np.empty((drops, carriers, 64, USERS), np.complex64)
    for drop in result:
        # The sector reaches out to half the distance between sites: the paper's 500 m.
        topology = channel.gen_single_sector_topology(
            1, USERS, "uma", isd=1000.0, bs_height=25.0, indoor_probability=0.0
        )
        model.set_topology(*topology, los=False)
        response = channel.cir_to_ofdm_channel(frequencies, *model(1, 1.0))
        drop[:] = response.reshape(64, USERS, carriers).permute(2, 0, 1).cpu().numpy()
    return result


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("output", type=Path, help="a new .npy file")
    parser.add_argument("--drops", type=int, default=24, help="the paper has 1200")
    parser.add_argument("--carriers", type=int, default=4, help="the paper has 256")
    parser.add_argument("--seed", type=int, default=2024)
    arguments = parser.parse_args()
    if arguments.output.exists():
        parser.error(f"{arguments.output} exists")
    if min(arguments.drops, arguments.carriers) < 1:
        parser.error("--drops and --carriers must be at least 1")
    try:
        channels = make_channels(arguments.drops, arguments.carriers, arguments.seed)
    except ImportError as error:
        sys.exit(f"{error}; --help says how to install Sionna")
    with arguments.output.open("xb") as file:
        np.save(file, channels)


if __name__ == "__main__":
    main()
