"""Finding the frames' metadata among whatever else a program saved with it.

The search runs from the inside out, so that a file's parser can hand over each dictionary as it
closes, and keep nothing else of it.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from c2lut.errors import Error
from c2lut.raw.readers.metadata.keys import COUNTS, Record, layout_of, used_fields

MAX_DEPTH = 64

_NAMES_A_REQUEST = re.compile(r"conf|control|ctrl|setting|requested|default|preset|propert")
_NAMES_A_CAMERA = re.compile(r"(?:cam|camera|sensor|stream)[\W_]?[0-9]")
_DIGITS = re.compile(r"([0-9]{1,30})")
_MAX_NAME_CHARACTERS = 200
_NUMBERS = frozenset((int, float))


class Rank(IntEnum):
    """How surely a dictionary describes a frame."""

    NOTHING = 0
    REQUESTED = 1  # under a name such as "controls"
    POSSIBLE = 2
    REPORTED = 3  # with keys that only the camera writes, or under a name such as "metadata"


class Found(NamedTuple):
    """What a dictionary or a list holds, with one record for each frame."""

    records: Sequence[Record]
    rank: Rank
    path: str = ""  # of the keys that lead to the records
    fault: str | None = None  # it counts only if these records are chosen
    notice: str | None = None


NOTHING = Found(({},), Rank.NOTHING)
_CONTAINERS = frozenset((Found, list))


def in_value(value: Any, depth: int = 0) -> Found:
    """Search a program's own dictionaries and lists."""
    if depth > MAX_DEPTH:
        raise Error(f"the metadata is nested over {MAX_DEPTH} deep; give only the frame's own")
    if hasattr(value, "make_dict"):  # picamera2's Metadata
        value = value.make_dict()
    if isinstance(value, Mapping):
        return in_pairs([(str(key), _searched(item, depth + 1)) for key, item in value.items()])
    return _in_list(_searched(value, depth))


def in_pairs(
    pairs: Iterable[tuple[str, Any]], in_text: Callable[[str], Any] | None = None
) -> Found:
    """Search a dictionary whose inner dictionaries have each become a `Found` already.

    `in_text` searches a text that may be a printed dictionary.
    """
    if not (fields := dict(pairs)):
        return NOTHING
    layout = layout_of(tuple(fields))
    inner = []
    for key in layout.unused:
        value = fields[key]
        if type(value) is str and in_text and "{" in value:
            value = in_text(value)
        if type(value) in _CONTAINERS and (found := _in_list(value)) is not NOTHING and found.rank:
            inner.append((key[:_MAX_NAME_CHARACTERS], found))
    record, fault = used_fields(fields, layout)
    rank = Rank.POSSIBLE if record else Rank.NOTHING
    if layout.has_reported:
        rank = Rank.REPORTED
    found = Found([record], rank, "", fault)
    if inner:
        candidates = _by_frame(inner) or [_under(*pair) for pair in inner]
        found = _chosen([found, *candidates] if record else candidates)
    if found.rank > Rank.REQUESTED:
        return found
    # A frame whose metadata was lost still has its place among the others.
    lost = fields[layout.metadata_key] if layout.metadata_key else False
    if lost is None or lost is NOTHING:
        return found._replace(rank=Rank.REPORTED)
    return found._replace(rank=Rank.REQUESTED) if layout.has_config else found


def in_series(items: Sequence[Found]) -> Found:
    """One frame follows another. An item without metadata keeps its place, but not a config."""
    best = max(items, key=lambda item: item.rank, default=NOTHING)
    if not best.rank:
        return NOTHING
    if best.rank > Rank.REQUESTED:
        items = [item for item in items if item.rank != Rank.REQUESTED]
    records = [record for item in items for record in item.records]
    fault = next((item.fault for item in items if item.fault), None)
    return best._replace(records=records, fault=fault)


def _searched(value: Any, depth: int) -> Any:
    if isinstance(value, (int, float, str)):
        return value
    if isinstance(value, (list, tuple)) and depth <= MAX_DEPTH:
        return value if _holds_numbers(value) else [_searched(item, depth + 1) for item in value]
    if isinstance(value, Mapping) or hasattr(value, "make_dict") or depth > MAX_DEPTH:
        return in_value(value, depth)
    return value


def _holds_numbers(items: Sequence[Any]) -> bool:
    """By its ends alone: the ISP's statistics are thousands of numbers in every frame."""
    return bool(items) and type(items[0]) in _NUMBERS and type(items[-1]) in _NUMBERS


def _in_list(value: Any) -> Found:
    if isinstance(value, Found):
        return value
    if not isinstance(value, list) or _holds_numbers(value):
        return NOTHING
    # A frame's number or name may stand beside its dictionary.
    return in_series([_in_list(v) for v in value if v is None or isinstance(v, Found | list)])


def _under(key: str, found: Found) -> Found:
    rank = found.rank
    if "meta" in key.lower() and rank == Rank.POSSIBLE:
        rank = Rank.REPORTED
    elif "meta" not in key.lower() and _NAMES_A_REQUEST.search(key.lower()):
        rank = Rank.REQUESTED
    return found._replace(rank=rank, path=f"{key}.{found.path}".rstrip(".")[:80])


def _by_frame(inner: list[tuple[str, Found]]) -> list[Found]:
    """Keys that differ only in their numbers, as "9" and "10" or "img_009.npy", name frames."""
    by_shape: dict[str, list[tuple[list[int], str, Found]]] = {}
    for key, found in inner:
        parts = _DIGITS.split(key)
        shape = key if _NAMES_A_CAMERA.fullmatch(key.lower()) else "\0".join(parts[::2])
        by_shape.setdefault(shape, []).append((list(map(int, parts[1::2])), key, found))
    if len(by_shape) == len(inner):
        return []
    candidates = []
    for members in by_shape.values():
        members.sort(key=lambda member: member[0])
        (first, name, _), (last, last_name, _) = members[0], members[-1]
        series = _under(name, in_series([found for _, _, found in members]))
        are_counted = bool(first) and last[-1] - first[-1] == len(members) - 1 and "." not in name
        if len(members) > 1 and not are_counted:
            notice = f"its records go to the frames in turn, from {name!r} to {last_name!r}"
            series = series._replace(notice=f"{notice}; give just those frames, in that order")
        candidates.append(series)
    return candidates


def _chosen(candidates: list[Found]) -> Found:
    """The surest, with what it lacks from the others. Two that are as sure must agree."""
    best, *others = sorted(candidates, key=lambda c: (-c.rank, -len(c.records), -len(c.records[0])))
    for other in others:
        is_rival = other.rank == best.rank
        if best.fault or (other.fault and not is_rival):
            continue
        if other.fault:
            return other
        if is_rival and (key := _disagreement(best.records, other.records)):
            first, second = (repr(c.path) if c.path else "the top level" for c in (best, other))
            return best._replace(
                fault=f"{first} and {second} disagree on {key}; keep only the frame's own"
            )
        # What was only asked for says nothing of how the camera found its white.
        keys = other.records[0].keys() - best.records[0].keys()
        keys &= COUNTS.keys() if other.rank == Rank.REQUESTED else keys
        adds_frames = len(other.records) > len(best.records) and keys & COUNTS.keys()
        if keys and (len(other.records) in (1, len(best.records)) or adds_frames):
            best = best._replace(records=_filled(best.records, other.records, keys))
    return best


def _disagreement(first: Sequence[Record], second: Sequence[Record]) -> str | None:
    if len(second) not in (1, len(first)):
        return "the number of frames"
    for index, record in enumerate(second):
        for key in COUNTS:
            if key in record and first[index].get(key, record[key]) != record[key]:
                return key
    return None


def _filled(records: Sequence[Record], more: Sequence[Record], keys: set[str]) -> list[Record]:
    filled: list[Record] = []
    for index in range(max(len(records), len(more))):
        record, extra = (each[min(index, len(each) - 1)] for each in (records, more))
        filled.append({key: extra[key] for key in keys if key in extra} | dict(record))
    return filled
