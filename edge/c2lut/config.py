"""TOML configs, checked against the dataclasses that they fill."""

import dataclasses
import difflib
import math
import tomllib
import types
import typing
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.text import read_text

MAX_CONFIG_BYTES = 2**20

T = TypeVar("T")

_KIND_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a finite number",
    str: "text in quotes",
    Path: "a path in quotes",
}


class _Key(str):
    """A key that remembers where it was written, for messages."""

    line: int | None = None


def read_toml(path: PathLike) -> dict[str, Any]:
    """Parse a config file."""
    text = read_text(path, MAX_CONFIG_BYTES, "config")
    try:
        return _with_lines(tomllib.loads(text), text.split("\n"), 0)
    except (ValueError, RecursionError) as error:
        hint = ""
        if "escape" in str(error).lower() or "hex" in str(error).lower():
            hint = "; put paths with backslashes in 'single quotes'"
        elif "Expected newline" in str(error):
            hint = "; write one setting a line, text in quotes, and numbers with a decimal point"
        raise Error(f"{path}: not valid TOML: {error}{hint}") from error


def build(kind: type[T], mapping: Mapping[str, Any], source: object, _prefix: str = "") -> T:
    """Fill a dataclass from a config. Keys match in any letter case, with - or _."""
    fields = {f.name.lower(): f for f in dataclasses.fields(kind) if f.init}  # type: ignore[arg-type]
    hints = typing.get_type_hints(kind)
    values: dict[str, Any] = {}
    for key, value in mapping.items():
        line = getattr(key, "line", None)
        where = f"{source}, line {line}" if line else str(source)
        name = plain_key(key)
        if name not in fields:
            raise Error(f"{where}: unknown key {_prefix + key!r}; {suggest(name, fields)}")
        name = fields[name].name
        if name in values:
            raise Error(f"{where}: {_prefix + name!r} is set twice; remove one")
        try:
            values[name] = _convert(hints[name], value, source, f"{_prefix}{name}.")
        except _Mismatch as wanted:
            raise Error(f"{where}: {_prefix + name} must be {wanted}, not {value!r:.60}") from None
    for field in fields.values():
        has_default = (field.default, field.default_factory) != (dataclasses.MISSING,) * 2
        if not has_default and field.name not in values:
            raise Error(f"{source}: the key {_prefix + field.name!r} is missing; add it")
    try:
        return kind(**values)
    except Error as error:
        raise Error(f"{source}: {error}") from error


def plain_key(key: str) -> str:
    """The name that a key stands for, in any letter case and with - or _."""
    return key.strip().lower().replace("-", "_")


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for a misspelt name."""
    names = list(known)
    close = difflib.get_close_matches(word.lower(), names, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"


class _Mismatch(Exception):
    """Holds a description of the value that was wanted."""


def _convert(hint: Any, value: Any, source: object, prefix: str) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any or (value is None and type(None) in arguments):
        return value
    if origin in (types.UnionType, typing.Union):
        wanted = []
        for option in (option for option in arguments if option is not type(None)):
            try:
                return _convert(option, value, source, prefix)
            except _Mismatch as mismatch:
                wanted.append(str(mismatch))
        raise _Mismatch(" or ".join(wanted))
    if origin is Literal:
        for option in arguments:
            if type(option) is type(value) and str(option).lower() == str(value).strip().lower():
                return option
        raise _Mismatch("one of " + ", ".join(map(repr, arguments)))
    if origin in (tuple, list):
        fixed = origin is tuple and arguments[-1] is not Ellipsis
        if not isinstance(value, list | tuple) or (fixed and len(value) != len(arguments)):
            raise _Mismatch(f"a list of {len(arguments)}" if fixed else "a list")
        items = zip(arguments if fixed else arguments[:1] * len(value), value, strict=True)
        try:
            return origin(_convert(kind, item, source, prefix) for kind, item in items)
        except _Mismatch as mismatch:
            raise _Mismatch(f"a list in which each item is {mismatch}") from None
    if origin in (dict, Mapping) or dataclasses.is_dataclass(hint):
        if not isinstance(value, Mapping):
            raise _Mismatch("a [table]")
        if origin is None:
            return build(hint, value, source, prefix)
        return {
            str(k): _convert(arguments[1], v, source, f"{prefix}{k}.") for k, v in value.items()
        }
    return _convert_scalar(hint, value)


def _convert_scalar(hint: Any, value: Any) -> Any:
    if hint is float and type(value) is int and abs(value) < 1e300:
        return float(value)
    if hint is Path and isinstance(value, str):
        return Path(value)
    if type(value) is hint and (hint is not float or math.isfinite(value)):
        return value
    raise _Mismatch(_KIND_NAMES.get(hint, hint.__name__))


def _with_lines(value: Any, lines: list[str], start: int) -> Any:
    # tomllib keeps no positions, so each key is looked for below the table that holds it.
    if isinstance(value, list):
        return [_with_lines(item, lines, start) for item in value]
    if not isinstance(value, dict):
        return value
    result = {}
    for name, item in value.items():
        key = _Key(name)
        for index in range(start, min(len(lines), start + 1000)):
            head = lines[index].partition("=")[0].partition("#")[0].strip("[] \t")
            if name in (part.strip("\"' ") for part in head.split(".")):
                key.line = index + 1
                break
        result[key] = _with_lines(item, lines, (key.line or start + 1) - 1)
    return result
