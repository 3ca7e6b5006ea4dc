"""Finds the files of a SigMF recording, in a folder or in an archive."""

import tarfile
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from .recording import Refusal, check_expansion

SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_MOST_MEMBERS = 10_000
_TAR_BLOCK = 512


class Span(NamedTuple):
    """A file's bytes, which may be part of a larger file."""

    path: Path
    offset: int
    size: int

    def pieces(self) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            for done in range(0, self.size, 1 << 20):
                yield file.read(min(1 << 20, self.size - done))


class Folder:
    """Files beside a given one."""

    def __init__(self, path: Path) -> None:
        self._folder = path.parent

    def find(self, stem: str, suffix: str = "") -> Span:
        for ending in (suffix, suffix.upper()):
            if span := self._span(stem + ending):
                return span
        raise Refusal(f"its {suffix or 'data'} file is missing: {stem}{suffix}")

    def _span(self, name: str) -> Span | None:
        path = self._folder / name
        return Span(path, 0, path.stat().st_size) if path.is_file() else None


class Archive(Folder):
    """A plain tar file is read in place. Others are unpacked into one temporary file."""

    def __init__(self, path: Path) -> None:
        self.members: dict[str, Span] = {}
        self._packed, self._claimed = path.stat().st_size, 0
        with path.open("rb") as file:
            head = file.read(_TAR_BLOCK)
        self._unpacked: IO[bytes] | None = None
        if head.startswith(b"PK"):
            with zipfile.ZipFile(path) as zipped:
                for entry in zipped.infolist():
                    self._claim(entry.file_size)
                    if not entry.is_dir():
                        self._unpack(entry.filename, zipped.open(entry))
            return
        in_place = not head.startswith((b"\x1f\x8b", b"\xfd7zXZ", b"BZh"))
        with tarfile.open(path) as tar:
            for member in tar:
                self._claim(member.size)
                if not member.isfile():
                    continue
                if in_place and not member.issparse():
                    self._add(member.name, Span(path, member.offset_data, member.size))
                elif content := tar.extractfile(member):
                    self._unpack(member.name, content)

    def _claim(self, size: int) -> None:
        self._claimed += max(size, 0) + (1 << 28) // _MOST_MEMBERS
        check_expansion(self._packed, self._claimed)

    def _unpack(self, name: str, content: IO[bytes]) -> None:
        self._unpacked = target = self._unpacked or tempfile.NamedTemporaryFile()
        start = target.seek(-target.tell() % _TAR_BLOCK, 1)
        with content:
            target.writelines(iter(lambda: content.read(1 << 20), b""))
        target.flush()
        self._add(name, Span(Path(target.name), start, target.tell() - start))

    def _add(self, name: str, span: Span) -> None:
        # macOS adds a "._" file of its own beside each one.
        if not PurePosixPath(name).name.startswith("._"):
            self.members[str(PurePosixPath(name))] = span

    def _span(self, name: str) -> Span | None:
        """A collection names its recordings without the folders that an archive has them in."""
        if span := self.members.get(str(PurePosixPath(name))):
            return span
        base = PurePosixPath(name).name
        found = [span for key, span in self.members.items() if PurePosixPath(key).name == base]
        return found[0] if len(found) == 1 else None
