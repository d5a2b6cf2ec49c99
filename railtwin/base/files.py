"""Reading files however they were saved, and writing them so that a failure loses nothing."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import platformdirs

from railtwin.base.errors import Fault, InputError
from railtwin.base.limits import MAX_FILE_BYTES


def read_bytes(path: Path) -> bytes:
    """The file's content, if it can be read and is within the size limit."""
    try:
        with path.open("rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else stream.read(MAX_FILE_BYTES)
    except OSError as error:
        cause = f"The file cannot be read ({error.strerror})."
        raise InputError(Fault(cause, "Check its name and folder."), file=path) from error
    if too_large:
        cause = f"The file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB."
        raise InputError(Fault(cause, "Check that it is the right file."), file=path)
    return data


def read_text(path: Path) -> str:
    """The file's text with plain line ends, from UTF-8 or UTF-16."""
    data = read_bytes(path)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig").replace("\r\n", "\n")
    except UnicodeDecodeError as error:
        fault = Fault("The file is not Unicode text.", "Save it as UTF-8.", f"byte {error.start}")
        raise InputError(fault, file=path) from error


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` only once all of it is on disk."""
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        cause = f"The file cannot be written ({error.strerror})."
        raise InputError(Fault(cause, "Choose another folder."), file=path) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    """Replace `path` with UTF-8 text, atomically."""
    with atomic_write(path) as stream:
        stream.write(text.encode("utf-8"))


def data_folder() -> Path:
    """Where the user's settings, equipment sets, recovery files and logs go. It may not exist."""
    return Path(os.environ.get("RAILTWIN_HOME") or platformdirs.user_data_dir("RailTwin", False))


def cache_folder() -> Path:
    """Where things go that can be made again, such as compiled kernels. It may not exist."""
    return Path(os.environ.get("RAILTWIN_CACHE") or platformdirs.user_cache_dir("RailTwin", False))
