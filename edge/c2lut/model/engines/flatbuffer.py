"""Just enough of FlatBuffers to inspect a TFLite file.

Python's flatbuffers package has no verifier: it follows offsets without checking their bounds or
alignment. And a reader generated from the schema cannot list the fields that it does not know,
which are the ones that must be refused.
"""

import struct
from collections.abc import Sequence

import numpy as np

from c2lut.model.engines.graph import MAX_ITEMS, damaged, refused


class Table:
    """The table that the offset stored at `at` points to. `names` lists its fields in order."""

    def __init__(self, data: bytes, at: int, names: Sequence[str | None]) -> None:
        self._data, self._names = data, names
        start = at + self._read("I", at)
        vtable = start - self._read("i", start)
        count = self._read("H", vtable) // 2 - 2
        if not 0 <= count <= 64:
            raise damaged()
        offsets = [self._read("H", vtable + 4 + 2 * slot) for slot in range(count)]
        self._fields = {slot: start + offset for slot, offset in enumerate(offsets) if offset}

    def strict(self, kind: str) -> "Table":
        """Refuse unnamed fields: the engine would act on what was never checked here."""
        for slot in self._fields:
            if slot >= len(self._names) or self._names[slot] is None:
                raise refused(f"field {slot} of a TFLite {kind}")
        return self

    def has(self, name: str) -> bool:
        return self._names.index(name) in self._fields

    def number(self, name: str, code: str) -> int:
        """A scalar of the type that `struct` calls `code`, or 0 if it is absent."""
        return self._read(code, self._place(name)) if self.has(name) else 0

    def table(self, name: str, names: Sequence[str | None]) -> "Table":
        return Table(self._data, self._place(name), names)

    def tables(self, name: str, names: Sequence[str | None]) -> list["Table"]:
        start, count = self._vector(name, 4, MAX_ITEMS)
        return [Table(self._data, start + 4 * index, names) for index in range(count)]

    def integers(self, name: str) -> tuple[int, ...]:
        start, count = self._vector(name, 4, 8)
        return struct.unpack_from(f"<{count}i", self._data, start)

    def array(self, name: str) -> np.ndarray:
        """A string or a vector of bytes, as a uint8 view."""
        start, count = self._vector(name, 1, len(self._data))
        return np.frombuffer(self._data, np.uint8, count, start)

    def text(self, name: str) -> str:
        return self.array(name)[:80].tobytes().decode("latin-1")

    def _place(self, name: str) -> int:
        return self._fields[self._names.index(name)]

    def _vector(self, name: str, item_bytes: int, limit: int) -> tuple[int, int]:
        if not self.has(name):
            return 0, 0
        at = self._place(name) + self._read("I", self._place(name))
        count = self._read("I", at)
        if at + 4 + count * item_bytes > len(self._data):
            raise damaged()
        if count > limit:
            raise refused(f"a list of more than {limit} {name}")
        return at + 4, count

    def _read(self, code: str, at: int) -> int:
        size = struct.calcsize(code)
        # A misaligned load is a bus error on 32-bit ARM.
        if at % size or not 0 <= at <= len(self._data) - size:
            raise damaged()
        return struct.unpack_from("<" + code, self._data, at)[0]
