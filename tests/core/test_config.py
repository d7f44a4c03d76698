from dataclasses import dataclass, field
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from c2lut import Error, config, text


@dataclass(frozen=True)
class Network:
    rank: int = 17
    size: tuple[int, int] | None = None


@dataclass(frozen=True)
class Settings:
    name: str
    rate: float = 0.1
    kind: Literal["paper", "default"] = "default"
    network: Network = field(default_factory=Network)


CLEAN = 'name = "café"\nrate = 2\nkind = "paper"\n\n[network]\nrank = 5\nsize = [4, 3]\n'


def load(tmp_path, content):
    path = tmp_path / "c.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return config.build(Settings, config.read_toml(path), path)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end_reads_the_same(tmp_path, encoding, line_end):
    content = CLEAN.replace("\n", line_end).encode(encoding)
    assert load(tmp_path, content) == Settings("café", 2.0, "paper", Network(5, (4, 3)))


def test_letter_case_is_free(tmp_path):
    assert load(tmp_path, CLEAN.upper()) == Settings("CAFÉ", 2.0, "paper", Network(5, (4, 3)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rank", "rnak", "line 6: unknown key 'network.rnak'; did you mean 'rank'"),
        ("[network]", "[netwrok]", "line 5: unknown key 'netwrok'; did you mean 'network'"),
        ("rank = 5", "rank = true", "line 6: network.rank must be a whole number"),
        ("rate = 2", "rate = nan", "line 2: rate must be a finite number"),
        ("rate = 2", "rate = 0,5", "line 2.*decimal point"),
        ("[4, 3]", "[4]", "size must be a list of 2"),
        ('"paper"', '"papers"', "one of 'paper', 'default'"),
        ('name = "café"', "", "'name' is missing"),
        ('"café"', r'"C:\Users"', "single quotes"),
        ("rate = 2", "rate = 2\nRate = 3", "set twice"),
    ],
)
def test_a_mistake_names_its_cause(tmp_path, old, new, message):
    with pytest.raises(Error, match=f"c.toml.*{message}"):
        load(tmp_path, CLEAN.replace(old, new))


@given(st.binary(max_size=64))
def test_any_bytes_decode_cleanly_or_are_refused(data):
    try:
        decoded = text.decode(data)
    except Error:
        return
    assert not {"\r", "\0"} & set(decoded)
