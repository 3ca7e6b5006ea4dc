"""Writes channel files as other programs do, for the tests and the fuzzer."""

import itertools
import json
import struct

import h5py
import numpy as np
import pytest
import scipy.io
from gnuradio.nagmcmc import load_channels
from signals import gaussian

AXES = ["snapshot", "carrier", "rx", "tx"]
H = gaussian(np.random.default_rng(0), 7, 5, 3, 2)
OWN = ",".join(AXES)


def compound(array, real="real", imag="imag"):
    return np.rec.fromarrays([array.real, array.imag], names=[real, imag])


def cells(arrays):
    result = np.empty((len(arrays), 1), object)
    for index, array in enumerate(arrays):
        result[index, 0] = array
    return result


def structs(**fields):
    """A struct array, from the values of each field."""
    result = np.empty((len(next(iter(fields.values()))), 1), [(name, object) for name in fields])
    for name, values in fields.items():
        result[name] = cells(values)
    return result


def save_h5(path, **datasets):
    with h5py.File(path, "w") as file:
        file.update(datasets)


def save_v73(path, **variables):
    """Dicts are structs, and `cells` and `structs` make the other containers."""

    def references(values):
        parts = [write(file["#refs#"], str(next(numbers)), value) for value in values.flat]
        return np.array([[part.ref for part in parts]], h5py.ref_dtype)

    def write(group, name, value):
        kind = "double"
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field, member in value.items():
                write(item, field, member)
        elif value.dtype.names:
            item, kind = group.create_group(name), "struct"
            item.update({field: references(value[field]) for field in value.dtype.names})
        elif value.dtype == object:
            item, kind = group.create_dataset(name, data=references(value)), "cell"
        else:
            data = compound(value.T) if value.dtype.kind == "c" else value.T
            item = group.create_dataset(name, data=data)
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        numbers = itertools.count()
        file.create_group("#refs#")
        for name, value in variables.items():
            write(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_sigmf(path, samples, datatype="cf32_le", channels=1):
    samples.tofile(path.with_suffix(".sigmf-data"))
    fields = {"core:datatype": datatype, "core:num_channels": channels, "core:version": "1.2.0"}
    meta = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    path.with_suffix(".sigmf-meta").write_text(json.dumps(meta))


WRITERS = {
    ".npy": lambda path, array: np.save(path, array),
    ".npz": lambda path, array: np.savez_compressed(path, H=array, frequencies=np.arange(5.0)),
    ".mat": lambda path, array: scipy.io.savemat(path, {"H": array, "note": "text"}),
    ".v73.mat": lambda path, array: save_v73(path, H=array),
    ".h5": lambda path, array: save_h5(path, H=array),
}


def pack(fields):
    """(value, width) pairs as a little-endian bit stream."""
    number = at = 0
    for value, width in fields:
        number |= (int(value) % 2**width) << at
        at += width
    return number.to_bytes(-(-at // 8), "little")


def intel_record(csi, antennas):
    _, nr, nt = csi.shape
    fields = []
    for matrix in csi:
        fields += [(0, 3), *((part, 8) for h in matrix.flat for part in (h.real, h.imag))]
    selection = sum(antenna << 2 * chain for chain, antenna in enumerate(antennas))
    head = struct.pack(
        "<B8x5BbBBH2x", 0xBB, nr, nt, 30, 30, 30, -90, 20, selection, 60 * nr * nt + 12
    )
    return struct.pack(">H", len(head + pack(fields))) + head + pack(fields)


def atheros_record(csi, order):
    body = pack((part, 10) for h in csi.flat for part in (h.imag, h.real))
    record = struct.pack(order + "8xH6xBBB4xH", len(body), *csi.shape, 5) + body + b"hello"
    return struct.pack(order + "H", len(record)) + record


def whole_numbers(rng, *shape):
    return (gaussian(rng, *shape) * 30).round()


def pairs(values, dtype="<i2"):
    return np.stack([values.real, values.imag], -1).astype(dtype).tobytes()


LINKS = {
    "ethernet": (1, bytes(12) + b"\x08\0"),
    "vlan": (1, bytes(12) + b"\x81\0\0\1\x08\0"),
    "raw": (101, b""),
    "any": (113, bytes(14) + b"\x08\0"),
    "any2": (276, b"\x08\0" + bytes(18)),
}


def nexmon_capture(csi, chip=1, lost=None, link="ethernet", trailer=b""):
    """`csi` is (frame, carrier, rx, tx). `lost` is the (frame, rx, tx) of a missing packet."""
    link_type, link_header = LINKS[link]
    content = struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, link_type)
    for frame, rx, tx in np.ndindex(len(csi), *csi.shape[2:]):
        head = struct.pack("<H8x4H", 0x1111, 16 * frame, rx | tx << 3, 0x1006, chip)
        payload = head + pairs(csi[frame, :, rx, tx])
        ip_and_udp = struct.pack(">B19x3H2x", 0x45, 5500, 5500, 8 + len(payload))
        packet = link_header + ip_and_udp + payload + trailer
        if (frame, rx, tx) != lost:
            content += struct.pack("<4I", frame, 0, len(packet), len(packet)) + packet
    return content


def feitcsi_log(csi):
    _, carriers, nr, nt = csi.shape
    head = struct.pack("<I42xBB4xI216x", 4 * csi[0].size, nr, nt, carriers)
    return b"".join(head + pairs(packet.transpose(1, 2, 0)) for packet in csi)


def esp32_log(csi, separator=" "):
    lines = (np.stack([packet.imag, packet.real], -1).astype(int).ravel() for packet in csi)
    return "".join(f"CSI_DATA,STA,02:00,-50,128,[{separator.join(map(str, x))} ]\n" for x in lines)


def refused(path, cause, *arguments, **options):
    with pytest.raises(ValueError, match=cause) as error:
        load_channels(path, *arguments, **options)
    assert str(error.value).startswith(f"{path}: ")
