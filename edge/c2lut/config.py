"""TOML configs, checked against the dataclasses that they fill."""

import dataclasses
import difflib
import math
import types
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar

from c2lut.errors import Error
from c2lut.quoted import comma_doubt, unquoted
from c2lut.tomlfile import MAX_CONFIG_BYTES, read_toml

__all__ = [
    "MAX_CONFIG_BYTES",
    "build",
    "plain_key",
    "plain_word",
    "pop_key",
    "read_toml",
    "suggest",
]

T = TypeVar("T")

_COMPARED_CHARACTERS = 64
_type_hints: Callable[[Any], dict[str, Any]] = cache(typing.get_type_hints)
_KIND_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a finite number",
    str: "text in quotes",
    Path: "a path in quotes",
}


def build(kind: type[T], mapping: Mapping[str, Any], source: object, _prefix: str = "") -> T:
    """Fill a dataclass from a config. Keys match in any letter case, with - or _."""
    fields = {f.name.lower(): f for f in dataclasses.fields(kind) if f.init}  # type: ignore[arg-type]
    hints = _type_hints(kind)
    values: dict[str, Any] = {}
    for key, value in mapping.items():
        line = getattr(key, "line", None)
        where = f"{source}, line {line}" if line else str(source)
        name = plain_key(key)
        if name not in fields:
            raise Error(f"{where}: unknown key {_prefix + key!r:.80}; {suggest(name, fields)}")
        name = fields[name].name
        if name in values:
            raise Error(f"{where}: {_prefix + name!r} is set twice; remove one")
        try:
            values[name] = _convert(hints[name], value, source, f"{_prefix}{name}.")
        except _Mismatch as wanted:
            if doubt := comma_doubt(value):
                raise Error(f"{where}: in {_prefix + name:.80}, {doubt}") from None
            cause = f"{_prefix + name:.80} must be {wanted}, not {value!r:.60}"
            raise Error(f"{where}: {cause}") from None
    for field in fields.values():
        is_required = field.default is MISSING and field.default_factory is MISSING
        if is_required and field.name not in values:
            raise Error(f"{source}: the key {_prefix + field.name!r} is missing; add it")
    try:
        return kind(**values)
    except Error as error:
        raise Error(f"{source}: {error}") from error


def plain_key(key: str) -> str:
    """The name that a key stands for, in any letter case and with - or _."""
    return key.strip().lower().replace("-", "_")


def plain_word(value: object) -> str:
    """The same for a keyword such as "grey-world"."""
    return plain_key(str(value)).replace("_", "-")


def pop_key(table: dict[str, Any], name: str, source: object) -> Any:
    """Take a key out of a table, however it is written. None if it is absent."""
    values = [table.pop(key) for key in list(table) if plain_key(key) == name]
    if len(values) > 1:
        raise Error(f"{source}: {name!r} is set twice; remove one")
    return values[0] if values else None


def suggest(word: str, known: Iterable[str]) -> str:
    """The remedy for a misspelt name."""
    names = list(known)
    # difflib's time grows faster than the length of what it compares.
    by_start = {name[:_COMPARED_CHARACTERS].lower(): name for name in names}
    if close := difflib.get_close_matches(word[:_COMPARED_CHARACTERS].lower(), by_start, n=1):
        return f"did you mean {by_start[close[0]]!r:.80}?"
    return f"choose from {', '.join(names):.1000}"


class _Mismatch(Exception):
    """Holds a description of the value that was wanted."""


def _convert(hint: Any, value: Any, source: object, prefix: str) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any or (value is None and type(None) in arguments):
        return value
    if origin in (types.UnionType, typing.Union):
        if isinstance(value, str) and str in arguments:  # where text is allowed, "5600" is text
            return _convert_scalar(str, value)
        wanted = []
        for option in (option for option in arguments if option is not type(None)):
            try:
                return _convert(option, value, source, prefix)
            except _Mismatch as mismatch:
                wanted.append(str(mismatch))
        raise _Mismatch(" or ".join(wanted))
    if origin is Literal:
        for option in arguments:
            if type(value) in (str, type(option)) and plain_word(option) == plain_word(value):
                return option
        raise _Mismatch("one of " + ", ".join(map(repr, arguments)))
    if origin in (tuple, list):
        fixed = origin is tuple and arguments[-1] is not Ellipsis
        if not isinstance(value, list | tuple) or (fixed and len(value) != len(arguments)):
            raise _Mismatch(f"a list of {len(arguments)}" if fixed else "a list")
        if arguments[0] in (int, float):
            value = unquoted(value)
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
        return _convert_table(arguments[1], value, source, prefix)
    return _convert_scalar(hint, value)


def _convert_table(
    item_hint: Any, table: Mapping[Any, Any], source: object, prefix: str
) -> dict[str, Any]:
    converted = {}
    for key, item in table.items():
        # A table that is left unchecked here is built later, and needs its keys' lines then.
        name = key if item_hint is Any and isinstance(key, str) else str(key)
        try:
            converted[name] = _convert(item_hint, item, source, f"{prefix}{name:.80}.")
        except _Mismatch as mismatch:
            if doubt := comma_doubt(item):
                raise Error(f"{source}: in {prefix + name:.80}, {doubt}") from None
            raise _Mismatch(f"a [table] whose entry {key!r:.60} is {mismatch}") from None
    return converted


def _convert_scalar(hint: Any, value: Any) -> Any:
    if hint in (bool, int, float):
        value = unquoted(value)
    elif isinstance(value, str) and "\0" in value:
        raise _Mismatch("text without a zero byte")
    if hint is float and type(value) is int and abs(value) < 1e300:
        return float(value)
    if hint is Path and isinstance(value, str):
        return Path(value)
    if type(value) is hint and (hint is not float or math.isfinite(value)):
        return value
    raise _Mismatch(_KIND_NAMES.get(hint, hint.__name__))
