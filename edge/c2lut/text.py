"""Text files as people save them: any common encoding, any line end."""

import codecs
import itertools
from collections.abc import Iterable, Iterator

from c2lut.errors import Error
from c2lut.files import PathLike, read_chunks

_TELLING_BYTES = 512  # the start of a file, from which its encoding is told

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
    path: PathLike, limit_bytes: int, kind: str, *, padded: bool = False, line_chars: int = 0
) -> Iterator[str]:
    """The same in blocks of whole lines, so that refusing a file costs only what was read of it.

    `padded` drops zero bytes, with which some programs fill out a field. With `line_chars`, a
    line that is longer may be cut short, and then ends in "…": one enormous line costs no memory.
    """
    try:
        chunks = read_chunks(path, limit_bytes, kind)
        yield from decode_blocks(chunks, padded, line_chars=line_chars)
    except NotText as error:
        raise Error(f"{path}: not a {kind}: {error}") from error


def decode(data: bytes) -> str:
    """Decode text, with every line end as a line feed and no byte-order mark."""
    return "".join(decode_blocks([data]))


def decode_blocks(
    chunks: Iterable[bytes], padded: bool = False, *, line_chars: int = 0
) -> Iterator[str]:
    """The same for bytes that come in pieces. Each block but the last ends with a line feed."""
    unfinished: list[str] = []
    unfinished_chars = 0
    for text in _with_line_feeds(_characters(iter(chunks))):
        if "\0" in text and not padded:
            raise NotText("it holds binary data; save it as plain text")
        lines, line_feed, rest = text.replace("\0", "").rpartition("\n")
        is_cut = 0 < line_chars < unfinished_chars
        if line_feed:
            lines += line_feed
            yield "".join([*unfinished, lines[lines.index("\n") :] if is_cut else lines])
            unfinished, unfinished_chars = [], 0
        elif is_cut:
            continue
        unfinished.append(rest)
        unfinished_chars += len(rest)
        if 0 < line_chars < unfinished_chars:
            unfinished.append("…")
    # Ctrl-Z closes files from DOS-era instruments.
    if last := "".join(unfinished).rstrip("\x1a"):
        yield last


def printable(text: str) -> str:
    """Text with its control characters spelt out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def decode_pieces(chunks: Iterable[bytes]) -> Iterator[str]:
    """The same in pieces that end anywhere, for a format whose one line may be the whole file."""
    for text in _with_line_feeds(_characters(iter(chunks))):
        if "\0" in text:
            raise NotText("it holds binary data; save it as plain text")
        yield text.rstrip("\x1a")


def _with_line_feeds(pieces: Iterable[str]) -> Iterator[str]:
    pending = ""  # carriage returns: up to three belong to a line feed that starts the next piece
    has_started = False
    for piece in pieces:
        text = pending + (piece if has_started else piece.lstrip("\ufeff"))
        has_started = has_started or bool(text)
        if "\r" in text:
            return_count = len(text) - len(text.rstrip("\r"))
            pending = "\r" * min(return_count, 3)
            text = text.removesuffix(pending)
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield text
    yield "\n" * len(pending)


def _characters(chunks: Iterator[bytes]) -> Iterator[str]:
    first = b""
    for chunk in chunks:
        first += chunk
        if len(first) >= _TELLING_BYTES:
            break
    wide_encoding = _wide_encoding(first)
    decoder = codecs.getincrementaldecoder(wide_encoding or "utf-8")()
    for chunk in itertools.chain([first], filter(None, chunks), [b""]):
        try:
            yield decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            if wide_encoding:
                message = f"its {wide_encoding.upper()} text is cut off; save it again"
                raise NotText(message) from error
            # Legacy code pages agree on digits and punctuation: a wrong guess only garbles names.
            decoder = codecs.getincrementaldecoder("cp1252")(errors="replace")
            yield error.object[: error.start].decode() + decoder.decode(error.object[error.start :])


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each ASCII character.
    head = data[:_TELLING_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
