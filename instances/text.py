"""The one place where input files are read and decoded."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

from coldroute.instances.errors import InputError
from coldroute.instances.limits import MAX_FILE_BYTES


@contextmanager
def blamed_on(source: str | PathLike[str] | None) -> Iterator[None]:
    """Name `source` in the input errors of the enclosed work that name no file yet."""
    try:
        yield
    except InputError as error:
        if error.source is None and source is not None:
            raise type(error)(error.faults, str(source)) from None
        raise


def read_bytes(path: str | PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MB", str(path))
    return content


def decode(content: bytes) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if utf16 else "utf-8-sig", "replace")
