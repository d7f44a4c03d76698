"""Text files as people save them: any common encoding, any line end."""

import codecs
import itertools
from collections.abc import Iterable, Iterator

from c2lut.errors import Error
from c2lut.files import PathLike, read_chunks

_CHUNK_BYTES = 2**18

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NotText(Error):
    """The bytes are not text."""


def read_text(path: PathLike, limit_bytes: int, kind: str) -> str:
    """Read a text file. `kind` names it in messages, as in "tuning file"."""
    return "".join(read_blocks(path, limit_bytes, kind))


def read_blocks(
    path: PathLike, limit_bytes: int, kind: str, *, padded: bool = False
) -> Iterator[str]:
    """The same in blocks of whole lines, so that refusing a file costs only what was read of it.

    `padded` drops zero bytes, with which some programs fill out a field.
    """
    try:
        yield from decode_blocks(read_chunks(path, limit_bytes, kind, _CHUNK_BYTES), padded)
    except NotText as error:
        raise Error(f"{path}: not a {kind}: {error}") from error


def decode(data: bytes) -> str:
    """Decode text, with every line end as a line feed and no byte-order mark."""
    return "".join(decode_blocks([data]))


def decode_blocks(chunks: Iterable[bytes], padded: bool = False) -> Iterator[str]:
    """The same for bytes that come in pieces. Each block but the last ends with a line feed."""
    unfinished: list[str] = []
    for text in _with_line_feeds(_characters(iter(chunks))):
        if "\0" in text and not padded:
            raise NotText("it holds binary data; save it as plain text")
        lines, line_feed, rest = text.replace("\0", "").rpartition("\n")
        if line_feed:
            yield "".join([*unfinished, lines, line_feed])
            unfinished = []
        unfinished.append(rest)
    # Ctrl-Z closes files from DOS-era instruments.
    if last := "".join(unfinished).rstrip("\x1a"):
        yield last


def _with_line_feeds(pieces: Iterable[str]) -> Iterator[str]:
    held = ""  # carriage returns, whose line feed may start the next piece
    for number, piece in enumerate(pieces):
        text = held + (piece if number else piece.lstrip("\ufeff"))
        held = "\r\r" if text.endswith("\r\r") else "\r" if text.endswith("\r") else ""
        text = text.removesuffix(held)
        yield text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    yield "\n" * len(held)


def _characters(chunks: Iterator[bytes]) -> Iterator[str]:
    first = next(chunks, b"")
    wide_encoding = _wide_encoding(first)
    decoder = codecs.getincrementaldecoder(wide_encoding or "utf-8")()
    for chunk in itertools.chain([first], chunks, [b""]):
        try:
            yield decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            if wide_encoding:
                message = f"its {wide_encoding.upper()} text is cut off; save it again"
                raise NotText(message) from error
            # Legacy code pages agree on digits and punctuation: a wrong guess only garbles names.
            pending, _ = decoder.getstate()
            decoder = codecs.getincrementaldecoder("cp1252")(errors="replace")
            yield decoder.decode(pending + chunk)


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
