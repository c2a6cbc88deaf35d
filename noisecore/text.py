"""Text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from noisecore.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The encoding of a file that begins so. What is not Unicode is read as Windows-1252."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:4096]
    for encoding, zeros in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if len(zeros) * 0.7 < zeros.count(0) and sample.count(0) < len(sample) * 0.6:
            return encoding
    # One stray byte does not make UTF-8 something else.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    wrong = text.count("\ufffd")
    right = len(text) - len(text.encode("ascii", "ignore")) - wrong
    return "cp1252" if wrong > right else "utf-8"


def read_small_text(path: Path, max_bytes: int = 2**20) -> str:
    """A whole file, with its lines ended by newlines."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path and its permissions") from error
    if len(data) > max_bytes:
        raise InputError(f"{path}: larger than {max_bytes // 1024} KiB; is it the right file?")
    text = data.decode(detect_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")
