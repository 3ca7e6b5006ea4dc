"""Formats that are known but not read. They are named, so that none passes for raw samples."""

import re

from .recording import Refusal

_SAVE = "and save the channels with numpy.save"
_UNPACK = "Unpack it first"
_SIGNATURES = {
    rb".{4}\x15\x03\x15\x20": f"a PicoScenes log. Read it with csiread.Picoscenes, {_SAVE}",
    rb".{4}\0{4}.{4}\x0a[\x80-\xff]{0,4}.\x0a[\x80-\xff]{0,4}.\x0a[\x01-\x40][\w/-]": (
        f"a TFRecord file, as DICHASUS has. Read it with tf.data.TFRecordDataset, {_SAVE}"
    ),
    rb"\x0a\x0d\x0d\x0a": "a pcapng capture. If it is Nexmon's, convert it with editcap -F pcap",
    rb"\x80[\x02-\x05].{0,200}(numpy|torch|pandas|protocol_version)": (
        f"a Python pickle, which is never unpickled. If you trust it, load it yourself, {_SAVE}"
    ),
    rb"\x09\x07\x02\x00.{0,200}rx_rate": (
        "from GNU Radio's File Meta Sink, with headers among the samples. Copy it through a File "
        "Meta Source into a File Sink"
    ),
    rb"RIFF.{4}WAVE": f"a WAV file. Read it with scipy.io.wavfile, {_SAVE}",
    rb"PAR1\x15": f"a Parquet table. Read it with pandas, {_SAVE}",
    rb"CDF[\x01\x02\x05]\0": f"a NetCDF file. Read it with scipy.io.netcdf_file, {_SAVE}",
    rb".{4}\0{4}\{\"": f"a safetensors file. Read it with safetensors.numpy, {_SAVE}",
    rb"\x1f\x8b\x08": f"compressed with gzip. {_UNPACK}",
    rb"\xfd7zXZ\0": f"compressed with xz. {_UNPACK}",
    rb"BZh\d1AY": f"compressed with bzip2. {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard. {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar": f"an archive. {_UNPACK}, or name it .sigmf if it is one",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with git lfs pull",
    rb"\s*<(!DOCTYPE|html)": "a web page, as a failed download leaves",
    rb"\x89PNG|%PDF-|\xff\xd8\xff[\xe0\xe1]": "a picture or a document",
}


def refuse_if_known(head: bytes) -> None:
    for signature, description in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            raise Refusal(f"it is {description}")
