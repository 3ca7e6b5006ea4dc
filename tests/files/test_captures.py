"""The quirks of real captures from Nexmon and the ESP32."""

import struct

import numpy as np
import pytest
from channel_files import esp32_log, nexmon_capture, refused, whole_numbers
from hypothesis import given, settings
from hypothesis import strategies as st
from nagmcmc import load_channels

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
same = np.testing.assert_array_equal


@pytest.mark.parametrize("link", ["ethernet", "vlan", "raw", "any", "any2"])
@pytest.mark.parametrize("trailer", [b"", b"\x01\x02\x03\x04", bytes(range(256))])
def test_nexmon_on_any_link_with_bytes_behind_the_datagram(rng, tmp_path, link, trailer):
    csi = whole_numbers(rng, 3, 64, 2, 1)
    (tmp_path / "c").write_bytes(nexmon_capture(csi, 0x65, link=link, trailer=trailer))
    same(load_channels(tmp_path / "c"), csi)


def test_nexmon_packets_that_cannot_be_read_are_refused_for_the_right_reason(rng, tmp_path):
    path, csi = tmp_path / "c", whole_numbers(rng, 3, 64, 2, 1)
    whole, short = nexmon_capture(csi), nexmon_capture(csi[:1, :50, :1])
    path.write_bytes(whole + short[24:])
    with pytest.warns(UserWarning, match="1 Nexmon packets are left out.* 200 bytes"):
        same(load_channels(path), csi)
    for content, cause in (
        (short, "with 200 bytes of CSI"),
        (whole[:32] + struct.pack("<2I", 96, 316) + whole[40:136], "tcpdump -s 0"),
        (whole[:20] + struct.pack("<I", 127) + whole[24:], "link type 127"),
    ):
        path.write_bytes(content)
        refused(path, cause)


def wide_log(csi, high_bits=0xFFF, byte="i1"):
    words = np.stack([csi.imag, csi.real], -1).astype(int).reshape(len(csi), -1) & high_bits
    lists = (",".join(map(str, [*row.astype("<u2").view(byte), 0, 0])) for row in words)
    return "".join(f'CSI_DATA,1,02:00,-30,106,0,"[{listed}]"\n' for listed in lists)


@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(1, 4), st.floats(0, 1))
def test_the_esp32s_12_bit_values_are_told_from_8_bit_ones(tmp_path_factory, seed, count, level):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("esp") / "log.csv"
    response = np.fft.fft(np.exp(2j * np.pi * rng.random((count, 3))) * [1, 0.4, 0.2], 64)
    response /= abs(response).max(axis=1, keepdims=True)
    wide = np.round(response[:, :52:2] * 20 * 100**level)
    for form in ({}, {"byte": "u1"}, {"high_bits": 0xFFFF}):
        path.write_text(wide_log(wide, **form))
        same(load_channels(path)[..., 0, 0], wide)
    narrow = np.round(response[:, :53] * 12 * 10**level)
    path.write_text(esp32_log(narrow))
    same(load_channels(path)[..., 0, 0], narrow)


def test_esp32_logs_of_mixed_and_other_contents(rng, tmp_path):
    path, csi = tmp_path / "log.csv", whole_numbers(rng, 9, 57)
    path.write_text(esp32_log(csi) + wide_log(9 * csi[:4, :26]))
    with pytest.warns(UserWarning, match=r"left out 9 of shape \(57, 1, 1\)"):
        same(load_channels(path, shape=(26, 1, 1))[..., 0, 0], 9 * csi[:4, :26])
    path.write_text(esp32_log(csi).replace("128,[", "114,1,["))
    same(load_channels(path, skip_dead=True)[..., 0, 0], csi[:, 2:])
    path.write_text(esp32_log(csi).replace("-", ""))
    with pytest.warns(UserWarning, match="may be amplitudes"):
        load_channels(path)
    path.write_text("CSI_DATA,1,02:00:00:00:00:01,-30,104,0,AAAAAAT5BPkD+A==\n")
    refused(path, "ESP32 log.*base64")
