"""A sequence whose items are made when they are asked for."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, overload

Item = TypeVar("Item")


class Lazy(Sequence[Item]):
    """The frames of a recording, which may be far larger than memory."""

    def __init__(self, indices: range, make: Callable[[int], Item]) -> None:
        self._indices, self._make = indices, make

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, index: int) -> Item: ...

    @overload
    def __getitem__(self, index: slice) -> "Lazy[Item]": ...

    def __getitem__(self, index: int | slice) -> "Item | Lazy[Item]":
        if isinstance(index, slice):
            return type(self)(self._indices[index], self._make)
        return self._make(self._indices[index])

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)
