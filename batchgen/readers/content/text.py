"""From bytes in any encoding to UTF-8 with plain line ends."""

import codecs
import contextlib
import re

from batchgen.errors import InputError
from batchgen.readers.reading import Reading, shown

# The mark of UTF-32-LE starts with that of UTF-16-LE, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_OTHER_CODE_PAGES = ("cp1251", "cp1253", "cp932", "gbk", "cp949", "cp1252")

# Decoding with "surrogateescape" turns each byte that is not UTF-8 into U+DC00 plus the byte.
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_AS_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
# Western words have an accent here and there; other scripts fill whole words with high bytes.
_NOT_WESTERN = re.compile(
    "[\udc81\udc83\udc8d\udc8f\udc90\udc9d]|[\udc80-\udc9f\udca1-\udcff][^\x00-\x7f\udca0]{2}"
)
_COMMENT = re.compile(r"(^[ \t]*|[ \t])[#%]+ .*", re.MULTILINE)


def decode(data: bytes, reading: Reading, has_option: bool = True) -> bytes:
    """Valid UTF-8 with no byte-order mark, in which lines end with "\\n"."""
    encoding = _marked_encoding(data) or reading.encoding or _evident_encoding(data)
    if encoding:
        data = _decode_as(data, encoding).encode()
    elif b"\0" in data[:4096].rstrip(b"\0") and re.search(rb"[\x01-\x08]", data[:4096]):
        raise InputError("this is not a text file; save it as CSV, xlsx or another listed format")
    data = _plain_line_ends(data).removesuffix(b"\x1a")
    if data.isascii():
        return data
    # Files that were joined have a mark at each joint.
    data = data.replace(codecs.BOM_UTF8, b"")
    try:
        data.decode()
    except UnicodeDecodeError:
        return _decode_legacy(data, reading, has_option).encode()
    return data


def line_at(data: bytes, position: int) -> int:
    return data.count(b"\n", 0, position) + 1


def _plain_line_ends(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    # Python's csv module on Windows ends lines with two returns if the file is in text mode.
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _evident_encoding(data: bytes) -> str | None:
    """Return uTF-16 with no mark, or what an XML file declares if that is not UTF-8."""
    even, odd = data[0:2000:2], data[1:2000:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 10:
            return encoding
    declared = _XML_ENCODING.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return Reading.of(encoding=declared[1].decode()).encoding
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    if data.startswith(codecs.BOM_UTF8):
        encoding = "utf-8"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = _plain_line_ends(data[: error.start].decode(encoding, "replace").encode())
        raise InputError(
            f"line {line_at(before, len(before))} is not valid {encoding}; "
            "set encoding to the one that the file has, or save it as UTF-8"
        ) from None


def _decode_legacy(data: bytes, reading: Reading, has_option: bool) -> str:
    text = data.decode("utf-8", "surrogateescape")
    content = _COMMENT.sub("", text)
    if foreign := _NOT_WESTERN.search(content):
        line, word = _word_at(content, foreign.start())
        remedy = "set encoding to the right one, or save" if has_option else "save"
        raise InputError(
            f"line {line} is not UTF-8, and its code page cannot be told: it has "
            f"{_readings_of(word)}; {remedy} the file as UTF-8"
        )
    if stray := _STRAY_BYTE.search(content):
        line, word = _word_at(content, stray.start())
        reading.note(
            f"not UTF-8, so read as Windows-1252: line {line} has "
            f"{shown(word.translate(_AS_WESTERN))}; set encoding if that is wrong"
        )
    return text.translate(_AS_WESTERN)


def _word_at(text: str, position: int) -> tuple[int, str]:
    separators = r'[\n\t,;"<>]'
    before = re.split(separators, text[max(0, position - 20) : position])[-1]
    after = re.split(separators, text[position : position + 200])[0]
    return text.count("\n", 0, position) + 1, before + after


def _readings_of(word: str) -> str:
    data, readings = word.encode("utf-8", "surrogateescape"), []
    for encoding in _OTHER_CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            readings.append(f"{shown(data.decode(encoding))} in {encoding}")
    return ", ".join(readings) or repr(data)
