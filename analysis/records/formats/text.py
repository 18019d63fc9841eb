"""A record's bytes, and its text."""

import codecs
import os
import re
from contextlib import suppress

from heatcell.cells.errors import InputError

MOST_BYTES = 200_000_000
MOST_ROWS = 2_000_000

_MARKS = {  # UTF-32 first: its little-endian mark starts like that of UTF-16
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "cp850", "mac_roman"]


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}; check the path") from None
    if len(content) > MOST_BYTES:
        raise too_large(f"{MOST_BYTES:,} bytes")
    if not content.strip():
        raise InputError("is empty; export the record again")
    return content


def too_large(limit: str) -> InputError:
    return InputError(f"has more than {limit}, the limit for a record; thin it out, or split it")


def lines_of(content: bytes, encoding: str | None) -> tuple[list[str], str]:
    """Return the lines, and the name of the encoding."""
    encoding = encoding or _encoding(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding '{encoding}' is unknown; name one such as cp1252") from None
    except UnicodeError:
        raise InputError(f"is not {encoding} text; name its encoding with --encoding") from None
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:4096])) > 20:
        raise InputError("is not a text file; export the record as CSV or .xlsx")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a\n")
    if text.count("\n") > MOST_ROWS:
        raise too_large(f"{MOST_ROWS:,} rows")
    return text.split("\n"), encoding


def _encoding(content: bytes) -> str:
    for name, marks in _MARKS.items():
        if content.startswith(marks):
            return name
    even, odd = content[0:400:2], content[1:400:2]
    if max(even.count(0), odd.count(0)) > 0.7 * len(even):  # UTF-16 without its mark
        return "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Guess a legacy encoding. Digits are alike in all, so a wrong guess can only spoil a name."""
    from charset_normalizer import from_bytes

    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:20_000].rsplit(b"\n", 1 if len(content) > 1e6 else 0)[0]
    guesses = [match.encoding for match in from_bytes(sample, cp_isolation=_CODE_PAGES)]
    # A few letters are too little for statistics, but Western words have accents only singly.
    western = [] if re.search(rb"[\x80-\xff]{3}", sample) else ["cp1252"]
    readable = []
    for name in (*western, *guesses, *_CODE_PAGES):
        with suppress(UnicodeDecodeError):
            if re.search(r"(?<![^\x00-\x7f])°[CF]|℃", content.decode(name)):
                return name
            readable.append(name)
    return readable[0]
