"""Just enough of the Protocol Buffers encoding to inspect an ONNX file.

The onnx package would add 20 MB to a Pi that only runs the model. And protobuf's own reader
merges a field that comes twice, and sets no limit on their number, where this one refuses.
"""

from collections.abc import Mapping

from c2lut.model.engines.graph import MAX_ITEMS, damaged, refused

_VARINT, _LENGTH = 0, 2


class Message:
    """One message, split into its fields. `names` gives the number of each that is expected."""

    def __init__(self, data: memoryview, names: Mapping[str, int], limit: int = 32) -> None:
        self._names = names
        self._fields: dict[int, list[int | memoryview]] = {}
        at = 0
        for _ in range(limit):
            if at == len(data):
                return
            tag, at = _varint(data, at)
            value, at = _value(data, at, tag & 7)
            self._fields.setdefault(tag >> 3, []).append(value)
        raise refused(f"a graph of more than {MAX_ITEMS} parts, or a part with too many fields")

    def strict(self, kind: str) -> "Message":
        """Refuse unexpected fields: the engine would act on what was never checked here."""
        unknown = self._fields.keys() - self._names.values()
        if unknown:
            raise refused(f"field {min(unknown)} of an ONNX {kind}")
        return self

    def has(self, name: str) -> bool:
        return self._names[name] in self._fields

    def numbers(self, name: str) -> list[int]:
        values = self._fields.get(self._names[name], [])
        numbers = [value for value in values if isinstance(value, int)]
        if len(numbers) != len(values):
            raise damaged()
        return numbers

    def parts(self, name: str) -> list[memoryview]:
        values = self._fields.get(self._names[name], [])
        parts = [value for value in values if isinstance(value, memoryview)]
        if len(parts) != len(values):
            raise damaged()
        return parts

    def texts(self, name: str) -> list[str]:
        # Latin-1 maps different bytes to different text, so two names never become one.
        return [str(part, "latin-1") for part in self.parts(name)]

    # An engine would merge a single field that comes twice, so unpacking refuses that.

    def number(self, name: str) -> int:
        (number,) = self.numbers(name) or [0]
        return number

    def part(self, name: str) -> memoryview:
        (part,) = self.parts(name) or [memoryview(b"")]
        return part

    def text(self, name: str) -> str:
        (text,) = self.texts(name) or [""]
        return text


def _value(data: memoryview, at: int, wire_type: int) -> tuple[int | memoryview, int]:
    # No field that c2lut writes has a fixed width.
    if wire_type not in (_VARINT, _LENGTH):
        raise damaged()
    number, at = _varint(data, at)
    if wire_type == _VARINT:
        return number, at
    if at + number > len(data):
        raise damaged()
    return data[at : at + number], at + number


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    value = 0
    for index, byte in enumerate(data[at : at + 10]):
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            return value, at + index + 1
    raise damaged()
