"""The spectra that one training or one test draws from, and the two ways to split them."""

import hashlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from c2lut_trainer.data.chromaticity import natural_lamps
from c2lut_trainer.data.filtered import filtered_lamps
from c2lut_trainer.data.lamps import PairMixes, grow_lights, kinds_of, rgb_bulbs

# The splits are the same whatever seed a training has, so that no seed sees another's test set.
_SPLIT_SEED = 0
_PART_ENDS = (0.64, 0.80)
_EVEN_COUNT = 20000
_BULB_COUNTS = (5000, 200, 200)
_TWIN_DISTANCE = 0.05  # between spectra of unit length
_COPY_DISTANCE = 0.001  # the same measurement, in two collections
_CHART_RMS = 0.015


@dataclass(frozen=True, eq=False)
class Corpus:
    lamps: dict[str, np.ndarray]  # (n, 31) by kind, as `Recipe.lamp_shares` names them
    reflectances: np.ndarray  # (n, 31), each as likely as the next
    sources: tuple[str, ...] = field(default=())  # credits

    @cached_property
    def digest(self) -> str:
        """Names the content, so that a checkpoint is resumed only with its own data."""
        content = hashlib.sha256()
        for name, values in [*sorted(self.lamps.items()), ("reflectances", self.reflectances)]:
            content.update(name.encode() + values.astype(np.float32).tobytes())
        return content.hexdigest()


class Split(NamedTuple):
    train: Corpus
    validation: Corpus
    test: Corpus


def whole_corpus(
    sources: np.ndarray, reflectances: Sequence[np.ndarray], credits: tuple[str, ...] = ()
) -> Corpus:
    """Everything, for a model that is to be used and not tested."""
    rng = np.random.default_rng(_SPLIT_SEED)
    return Corpus(_training_lamps(sources, rng), pool(reflectances), credits)


def split_by_mix(sources: np.ndarray, reflectances: Sequence[np.ndarray]) -> Split:
    """The paper's split: thinned mixes go 64/16/20, so test lamps are mixes of known lamps."""
    rng = np.random.default_rng(_SPLIT_SEED)
    mixes = PairMixes(sources, rng)
    thinned = _parts(mixes.thinned(), rng)
    ordinary = _parts(sources[kinds_of(sources) == "ordinary"], rng)
    lamps = [
        {"thinned": mixed, "ordinary": white, "bulb": rgb_bulbs(sources, count, rng)}
        for mixed, white, count in zip(thinned, ordinary, _BULB_COUNTS, strict=True)
    ]
    lamps[0]["natural"] = natural_lamps()
    others = sources[kinds_of(sources) != "ordinary"]
    lamps[0] |= _modelled_lamps(np.concatenate([ordinary[0], others]), _BULB_COUNTS[0])
    lamps[0]["even"] = _without_twins(
        mixes.even(_EVEN_COUNT, rng), np.concatenate(thinned[1:]), _TWIN_DISTANCE
    )
    return _split(lamps, reflectances)


def split_by_source(sources: np.ndarray, reflectances: Sequence[np.ndarray]) -> Split:
    """Source lamps of each kind go 64/16/20 before mixing, so test lamps are wholly new."""
    rng = np.random.default_rng(_SPLIT_SEED)
    kinds = kinds_of(sources)
    by_kind = [_parts(sources[kinds == kind], rng) for kind in np.unique(kinds)]
    train, *held_out = (np.concatenate(part) for part in zip(*by_kind, strict=True))
    lamps = [_training_lamps(train, rng)]
    for drawn, count in zip(held_out, _BULB_COUNTS[1:], strict=True):
        lamps.append(unseen_lamps(drawn, train, count, rng))
    return _split(lamps, reflectances)


def unseen_lamps(
    sources: np.ndarray, seen: np.ndarray, count: int, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Test lamps of every kind, made from those sources that are no copy of a `seen` one."""
    new = _without_twins(sources, seen, _COPY_DISTANCE)
    return {
        "thinned": rng.permutation(PairMixes(new, rng).thinned())[:count],
        "ordinary": new[kinds_of(new) == "ordinary"],
        "bulb": rgb_bulbs(new, count, rng),
        **_modelled_lamps(new, count),
    }


def without_chart(reflectances: np.ndarray, chart: np.ndarray) -> np.ndarray:
    """Drop what may be a chart's patch as another instrument measured it."""
    return reflectances[_nearest(reflectances, chart) > _CHART_RMS * np.sqrt(chart.shape[1])]


def pool(files: Sequence[np.ndarray]) -> np.ndarray:
    """Reflectance sets as one. Each weighs as the root of its size, so that a small one counts."""
    sets = [values for values in files if len(values)]
    largest = max(map(len, sets))
    return np.concatenate([np.tile(s, (round(np.sqrt(largest / len(s))), 1)) for s in sets])


def _training_lamps(sources: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    mixes = PairMixes(sources, rng)
    return {
        "thinned": mixes.thinned(),
        "even": mixes.even(_EVEN_COUNT, rng),
        "ordinary": sources[kinds_of(sources) == "ordinary"],
        "natural": natural_lamps(),
        "bulb": rgb_bulbs(sources, _BULB_COUNTS[0], rng),
        **_modelled_lamps(sources, _BULB_COUNTS[0]),
    }


def _modelled_lamps(sources: np.ndarray, count: int) -> dict[str, np.ndarray]:
    # Seeded by the sources, so that no two parts of a split share a filter.
    rng = np.random.default_rng(zlib.crc32(sources.astype(np.float16).tobytes()))
    white_lamps = sources[kinds_of(sources) == "ordinary"]
    return {
        "filtered": filtered_lamps(
            white_lamps if len(white_lamps) else natural_lamps(), count, rng
        ),
        "grow": grow_lights(sources, count, rng),
    }


def _split(lamps: list[dict[str, np.ndarray]], reflectances: Sequence[np.ndarray]) -> Split:
    rng = np.random.default_rng(_SPLIT_SEED)
    by_file = [_parts(np.unique(values, axis=0), rng) for values in reflectances]
    surfaces = [rng.permutation(pool(part)) for part in zip(*by_file, strict=True)]
    return Split(*map(Corpus, lamps, surfaces))


def _parts(rows: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    return np.split(rng.permutation(rows), [round(end * len(rows)) for end in _PART_ENDS])


def _without_twins(lamps: np.ndarray, others: np.ndarray, distance: float) -> np.ndarray:
    ours, theirs = (a / np.linalg.norm(a, axis=1, keepdims=True) for a in (lamps, others))
    return lamps[_nearest(ours, theirs) > distance]


def _nearest(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    squares = ((others**2).sum(axis=1) - 2 * rows @ others.T).min(axis=1) + (rows**2).sum(axis=1)
    return np.sqrt(np.maximum(squares, 0))
