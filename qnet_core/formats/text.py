"""Bytes to text, for files saved by any editor or spreadsheet."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE = 100_000


def encoding_of(data: bytes) -> str:
    """The encoding that the bytes mark or fit: UTF-8, UTF-16 or UTF-32, or else a Windows code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        decoder = codecs.getincrementaldecoder("utf-8")()
        for start in range(0, len(data), 10 * _SAMPLE):
            decoder.decode(data[start : start + 10 * _SAMPLE], final=start + 10 * _SAMPLE >= len(data))
    except UnicodeDecodeError:
        return _code_page(data[start : start + 10 * _SAMPLE])
    return "utf-8"


def decode(data: bytes) -> str:
    """The text, with every line ending as a newline."""
    return data.decode(encoding_of(data), errors="replace").lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _code_page(data: bytes) -> str:
    # Western text has accented letters in ones and twos, too little for a detector to go on; other scripts run longer.
    lines = re.findall(rb"[^\n]{0,200}[\x80-\xff]{3}[^\n]{0,200}", data[:_SAMPLE])
    if not lines:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b"\n".join(lines), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
