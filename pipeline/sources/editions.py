"""Raw files, kept compressed under the SHA-256 of their content."""

import hashlib
from pathlib import Path

import pandas as pd
import pyarrow as pa

from model.errors import InputError
from pipeline.output import files

SUFFIX = ".zst"
QUICK, SMALL = 3, 12  # Zstandard's levels: a download is slow anyway, and is replaced more often


def checksum_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Editions:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, checksum: str) -> Path:
        """The first release kept its editions uncompressed, with no suffix."""
        plain = self.folder / checksum
        return plain if plain.exists() else plain.with_suffix(SUFFIX)

    def __contains__(self, checksum: str) -> bool:
        """A power cut can leave a file empty."""
        path = self.path(checksum)
        return path.exists() and path.stat().st_size > 0

    def paths(self) -> list[Path]:
        return sorted(self.folder.glob("[0-9a-f]*"))

    def keep(self, content: bytes, level: int = QUICK) -> str:
        checksum = checksum_of(content)
        if checksum not in self:
            (self.folder / checksum).unlink(missing_ok=True)
            self._write(checksum, content, level)
        return checksum

    def kept_utc(self, checksum: str) -> pd.Timestamp:
        return pd.Timestamp(int(self.path(checksum).stat().st_mtime), unit="s")

    def content(self, checksum: str, label: str) -> bytes:
        path, content = self.path(checksum), None
        try:
            content = path.read_bytes()
            if path.suffix:
                content = pa.CompressedInputStream(pa.BufferReader(content), "zstd").read()
        except (OSError, pa.ArrowException):
            content = None
        if content is None or checksum_of(content) != checksum:
            raise InputError(
                f"{path}: the kept edition of {label} is missing or has been changed. "
                "Restore it, or delete it and run again to fetch the current one."
            )
        return content

    def compress(self, plain: Path) -> None:
        """Of an edition from the first release. One that has been changed is left as it is."""
        content = plain.read_bytes()
        if checksum_of(content) == plain.name:
            self._write(plain.name, content, SMALL)
            plain.unlink()

    def _write(self, checksum: str, content: bytes, level: int) -> None:
        packed = pa.Codec("zstd", level).compress(content, asbytes=True)
        files.write_atomically(self.folder / f"{checksum}{SUFFIX}", packed)
