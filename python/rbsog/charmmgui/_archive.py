"""Unpack a download's .tgz for as long as it is read."""

from __future__ import annotations

import shutil
import tarfile
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath

from rbsog._errors import InputError

MAX_BYTES = 4 * 2**30
MAX_ENTRIES = 20_000

_UNPACK_IT = "If you trust it, unpack it yourself and give the folder."


@contextmanager
def as_folder(path: Path) -> Iterator[Path]:
    if path.is_dir():
        yield path
        return
    if not path.exists():
        raise InputError(f"{path} does not exist. Give the folder or the .tgz of a CHARMM-GUI download.")
    with tempfile.TemporaryDirectory(prefix="rbsog-") as scratch:
        folder = Path(scratch, path.name)
        folder.mkdir()
        try:
            _unpack(path, folder)
        except (tarfile.TarError, EOFError, zlib.error, OSError) as error:
            if isinstance(error, OSError) and error.errno:
                raise InputError(f"{path} cannot be unpacked in {scratch}: {error.strerror}. {_UNPACK_IT}") from None
            raise InputError(
                f"{path} is not a .tgz archive, or is cut off or damaged. Download it again, or give a folder."
            ) from None
        try:
            yield folder
        except InputError as error:
            raise InputError(str(error).replace(str(folder), str(path))) from None


def _unpack(path: Path, folder: Path) -> None:
    """Only plain files are written, and by us: no link is made, so no later entry can leave through one."""
    size = 0
    with tarfile.open(path) as archive:
        for count, entry in enumerate(archive, 1):
            size += entry.size
            if size > MAX_BYTES or count > MAX_ENTRIES:
                raise InputError(
                    f"{path} unpacks to more than {MAX_BYTES / 2**30:g} GiB or {MAX_ENTRIES} entries. {_UNPACK_IT}"
                )
            name = PureWindowsPath(entry.name)
            if name.anchor or ".." in name.parts:
                raise InputError(f"{path}: the entry {entry.name!r} points outside the archive. Download it again.")
            if entry.isdir():
                continue
            if not entry.isfile():
                raise InputError(f"{path}: the entry {entry.name!r} is a link or a device, not a file. {_UNPACK_IT}")
            target = folder / PurePosixPath(*name.parts)
            target.parent.mkdir(parents=True, exist_ok=True)
            source = archive.extractfile(entry)
            assert source is not None
            with target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
        # gzip compares its checksum only at the end of the stream, which tarfile stops short of.
        assert archive.fileobj is not None
        archive.fileobj.read(2**20)
