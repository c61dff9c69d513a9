"""The one place where input files are read and decoded."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from coldroute.instances.errors import InputError, quoted, warn
from coldroute.instances.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_FENCE = re.compile(r"\A(\s*)```\w*(\n.*)```\s*\Z", re.DOTALL)
_WESTERN_SIGNS = set("\xa0–—‘’‚“”„«»…•·°€£©®™§×½¼²³´¡¿")


@contextmanager
def errors_in(source: str | PathLike[str] | None) -> Iterator[None]:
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
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot be read: {cause}", str(path)) from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MB", str(path))
    return content


def decode(
    content: bytes, source: str, encoding: str | None = None, warnings: list[str] | None = None
) -> str:
    """A file's text, with plain line ends and composed accents.

    A guess at the encoding is noted in `warnings`, or else warned of at once.
    """
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        cause = "is an old or password-protected Excel file; save it as a plain .xlsx or as CSV"
        raise InputError(cause, source)
    encoding = _marked_encoding(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{quoted(encoding)} is not the name of an encoding", source) from None
    except ValueError:
        if encoding:
            raise InputError(f"is not valid {encoding} text", source) from None
        text, guess = _decode_legacy(content, source)
        if warnings is None:
            warn(guess)
        else:
            warnings.append(guess)
    text = text.removeprefix("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError("is empty", source)
    return unicodedata.normalize("NFC", _CODE_FENCE.sub(r"\1\2", text))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:200:2], content[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _decode_legacy(content: bytes, source: str) -> tuple[str, str]:
    """Read GBK or Windows-1252 where the words make sense in it, and say so.

    A table holds too few words for charset-normalizer, which misreads short tables even when
    it has only these two to choose from.
    """
    if b"\0" in content:
        raise InputError("is neither a text file nor an .xlsx workbook", source)
    for encoding, name, fits in (
        ("gb18030", "GBK", _chinese),
        ("cp1252", "Windows-1252", _western),
    ):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        words = [word for word in re.findall(r"[^\0-@\[-`{-\x7f]+", text) if not word.isascii()]
        if fits(words[:1000]):
            sample = max(words[:20], key=len)
            advice = f"if {quoted(sample)} is garbled, save the file as UTF-8"
            return text, f"{Path(source).name} is not UTF-8, and was read as {name}; {advice}"
    text = content.decode("utf-8", "replace")
    line = text.count("\n", 0, text.index("\ufffd")) + 1
    cause = "the text is not UTF-8, Windows-1252 or GBK, and its encoding cannot be told"
    raise InputError(f"line {line}: {cause}; save the file as UTF-8", source)


def _chinese(words: list[str]) -> bool:
    """Whether most signs are common Chinese ones, and not just accents inside Latin words."""
    codes = [sign.encode("gb18030") for word in words for sign in word if not sign.isascii()]
    common = sum(code[0] <= 0xD7 and min(code) >= 0xA1 for code in codes)
    inside = all(word[0].isascii() and word[-1].isascii() for word in words)
    # Korean text decodes too, but then every sign falls into the same narrow band.
    korean = len(set(codes)) >= 10 and all(0xB0 <= code[0] <= 0xC8 for code in codes)
    return 2 * common >= len(codes) and not inside and not korean


def _western(words: list[str]) -> bool:
    """Whether accented letters stand among plain ones, and other signs are everyday ones."""
    for word in words:
        odd = any(not sign.isalpha() and sign not in _WESTERN_SIGNS for sign in word)
        if odd or re.search(
            r"[À-ÿ]{4}|[ÂÃ][\xa0-\xbf]|â€|ƒ|[‚•½¼]{2}|[‘’‚“”„•][½¼²³]|[a-z][³¹¼][a-z]", word
        ):
            return False
    return True
