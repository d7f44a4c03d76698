"""Text files as people save them: any common encoding, any line end."""

import codecs

from c2lut.errors import Error
from c2lut.files import PathLike, read_bytes

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, limit_bytes: int, kind: str) -> str:
    """Read a text file. `kind` names it in messages, as in "tuning file"."""
    data = read_bytes(path, limit_bytes, kind)
    try:
        return decode(data)
    except Error as error:
        raise Error(f"{path}: not a {kind}: {error}") from error


def decode(data: bytes) -> str:
    """Decode text, with every line end as a line feed and no byte-order mark."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise Error(f"its {encoding.upper()} text is cut off; save it again") from error
        # Legacy code pages agree on digits and punctuation, so a wrong guess only garbles names.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise Error("it holds binary data; save it as plain text")
    # Ctrl-Z closes files from DOS-era instruments.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each ASCII character.
    head = data[:512]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
