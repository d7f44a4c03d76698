import itertools

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import c2lut
from c2lut.text import NotText, decode, decode_blocks, read_blocks, read_text

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
PARTS = [b"\r", b"\n", b"a", b"\0", b"\x1a", b"\xe9", b"\xc3\xa9", b"\xef\xbb\xbf", b"\xff\xfe"]
LONG = b"x" * 512  # past the part from which the encoding is told
sizes = st.lists(st.integers(0, 5), max_size=8).map(lambda sizes: [*sizes, 1])


def split(data, sizes):
    start = 0
    for size in itertools.cycle(sizes):
        if start >= len(data):
            return
        yield data[start : start + size]
        start += size


def outcome(chunks, padded):
    try:
        blocks = list(decode_blocks(chunks, padded))
    except NotText:
        return None
    assert all(block.endswith("\n") for block in blocks[:-1])
    return "".join(blocks)


@settings(max_examples=200)
@given(st.sampled_from([b"", LONG]), st.lists(st.sampled_from(PARTS)), sizes, st.booleans())
@example(LONG, [b"\r\r\r\n\r\r\r\r\n"], [1], False)
@example(LONG, [b"\xc3\xa9\xe9"], [1], False)
@example(b"\xef\xbb\xbf" * 200, [b"a"], [0, 1], False)
def test_any_split_of_any_bytes_decodes_the_same(head, parts, sizes, padded):
    data = head + b"".join(parts)
    assert outcome(split(data, sizes), padded) == outcome([data], padded)


@given(
    st.lists(st.text("a1 ,é€µ", min_size=1), max_size=5),
    st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    st.sampled_from(ENCODINGS),
    st.sampled_from([1, 50]),
    sizes,
)
def test_any_encoding_and_line_end_gives_the_lines(lines, end, encoding, repeats, sizes):
    lines = ["wavelength, power" * repeats * 3, *lines]
    data = (end.join(lines) + "\x1a").encode(encoding)
    assert outcome(split(data, sizes), False) == "\n".join(lines)


def test_a_stray_byte_spoils_nothing_before_it():
    assert decode(b"\xef\xbb\xbf\xc3\xa9 \xb5W") == "é µW"


def test_zero_bytes_are_dropped_only_on_request(tmp_path):
    (tmp_path / "a").write_bytes(b"a long name\0\0\n1\n")
    assert list(read_blocks(tmp_path / "a", 99, "list", padded=True)) == ["a long name\n1\n"]
    with pytest.raises(c2lut.Error, match="a: not a list: it holds binary data"):
        read_text(tmp_path / "a", 99, "list")


def test_wide_text_that_is_cut_off_is_refused():
    with pytest.raises(NotText, match="UTF-16 text is cut off"):
        decode("abc".encode("utf-16")[:-1])


def test_no_more_is_read_than_is_asked_for():
    chunks = iter([LONG + b"\n", b"\0"])
    assert next(decode_blocks(chunks)) == LONG.decode() + "\n"
    assert list(chunks) == [b"\0"]


@given(st.lists(st.integers(0, 60), min_size=1, max_size=6), sizes)
def test_only_a_long_line_is_cut_and_it_is_marked(lengths, sizes):
    lines = ["y" * length for length in lengths]
    chunks = [LONG + b"\n", *split("\n".join(lines).encode(), sizes)]
    _, *given = "".join(decode_blocks(chunks, line_chars=20)).split("\n")
    for line, kept in zip(lines, given, strict=True):
        assert kept == line or len(line) > 20 and kept.endswith("y…")
        assert len(kept) <= 20 + 5 + 1
