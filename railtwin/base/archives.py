"""ZIP archives (plans, workbooks), opened only if they unpack to a sane size."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from railtwin.base.errors import RIGHT_FILE, Fault, InputError
from railtwin.base.limits import MAX_ARCHIVE_PARTS, MAX_UNPACKED_BYTES

CHUNK_BYTES = 1 << 20
ZIP_MARK = b"PK\x03\x04"
_DIRECTORY_ENTRY = b"PK\x01\x02"
# zipfile reports damage in all of these ways.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
    OverflowError,
)


@contextmanager
def open_archive(data: bytes, damaged: Fault) -> Iterator[zipfile.ZipFile]:
    """The archive in `data`. Damage, also if found while it is read, is reported as `damaged`."""
    if data.count(_DIRECTORY_ENTRY) > MAX_ARCHIVE_PARTS:
        cause = f"The file has more than the limit of {MAX_ARCHIVE_PARTS:,} parts."
        raise InputError(Fault(cause, RIGHT_FILE))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
                limit_mb = MAX_UNPACKED_BYTES // 10**6
                cause = f"The file unpacks to more than the limit of {limit_mb} MB."
                raise InputError(Fault(cause, RIGHT_FILE))
            # zipfile cannot bound the output of the other methods.
            if {part.compress_type for part in parts} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
                raise InputError(damaged)
            yield archive
    except _DAMAGE as error:
        raise InputError(damaged) from error


def unpacked(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """One part in chunks. `ZipFile.read` would unpack more than the archive declares."""
    with archive.open(name) as stream:
        while chunk := stream.read(CHUNK_BYTES):
            yield chunk
