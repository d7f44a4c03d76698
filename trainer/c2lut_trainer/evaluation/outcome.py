"""What an experiment is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from c2lut_trainer.data.reference import ReferenceData
from c2lut_trainer.training.loop import Progress


@dataclass(frozen=True)
class Bench:
    data: ReferenceData
    checkpoints: Path | None = None  # trained networks, which experiments share
    progress: Callable[[str], Progress | None] = lambda name: None  # for a named training


class Table(NamedTuple):
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | int | float]]


class Check(NamedTuple):
    """A target: `value` is at most `limit`."""

    name: str
    value: float
    limit: float

    @property
    def met(self) -> bool:
        return bool(self.value <= self.limit)


@dataclass
class Outcome:
    title: str
    about: str = ""
    tables: list[Table] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    figures: dict[str, Figure] = field(default_factory=dict)  # by the stem of the file's name
    details: dict[str, Any] = field(default_factory=dict)  # JSON values for results.json
