"""Every choice that a training makes, and the named sets of them."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, asdict, dataclass, replace
from typing import Any

from c2lut import config
from c2lut.errors import Error

NETWORKS = ("pinned", "tucker", "dense", "cst-mlp", "rp-mlp", "cccnn")


@dataclass(frozen=True)
class Recipe:
    """The defaults are the default recipe. docs/training.md explains each field."""

    network: str = "pinned"
    light_input: str = "rg"
    hidden: tuple[int, ...] = (96, 96, 96)
    cores: int = 28
    rank: int = 13
    points: int = 33
    max_gain: float = 64.0

    # Shares of the training lamps. Kinds that the data lacks are left out.
    thinned_share: float = 0.23
    even_share: float = 0.27
    ordinary_share: float = 0.26
    natural_share: float = 0.16
    bulb_share: float = 0.08
    own_share: float = 0.25

    exposure_share: float = 0.25
    exposure_stops: float = 4.0
    noise: float = 0.0005
    white_error: float = 0.002
    white_error_degrees: float = 0.0
    unit_variation: float = 0.4

    loss: str = "ciede2000"
    angle_weight: float = 6.0
    smoothness: float = 0.0003
    steps: int = 12000
    lamps_per_step: int = 256
    pixels_per_lamp: int = 12
    learning_rate: float = 0.025
    seed: int = 0

    _: KW_ONLY
    # These two take their part of whatever the five kinds above are given.
    filtered_share: float = 0.12
    grow_share: float = 0.02
    curve_error: float = 0.2
    estimated_error: float = 5.0
    flare: float = 0.003
    misjudged_share: float = 0.08
    regret_weight: float = 1.0
    fallback_weight: float = 0.3
    max_slope: float = 8.0

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            given = getattr(self, name)
            if (word := config.plain_word(given)) not in choices:
                raise Error(f"{name} is one of {', '.join(choices)}, not {given!r:.60}")
            object.__setattr__(self, name, word)
        for name, value in asdict(self).items():
            low, high = _RANGES.get(name, (0, 1))
            if isinstance(value, int | float) and not low <= value <= high:
                raise Error(f"{name} is from {low:g} to {high:g}, not {value!r}")
        if not 1 <= len(self.hidden) <= 8 or not all(1 <= width <= 1024 for width in self.hidden):
            raise Error("hidden lists 1 to 8 layer widths, each from 1 to 1024")
        if self.filtered_share + self.grow_share > 1:
            raise Error("filtered_share and grow_share add up to more than 1; lower one of them")
        if self.rank > self.points:
            raise Error(f"rank {self.rank} exceeds points {self.points}; lower the rank")
        if self.lamps_per_step * self.pixels_per_lamp > 2**20:
            raise Error("a step is at most 2^20 pixels; lower lamps_per_step or pixels_per_lamp")

    @property
    def fits_model_file(self) -> bool:
        return self.network in ("pinned", "tucker") and self.light_input == "rg"

    @property
    def lamp_shares(self) -> dict[str, float]:
        kinds = ("thinned", "even", "ordinary", "natural", "bulb")
        stock = {kind: getattr(self, f"{kind}_share") for kind in kinds}
        total = sum(stock.values())
        rest = max(1 - self.filtered_share - self.grow_share, 0)
        return {kind: share * rest for kind, share in stock.items()} | {
            "filtered": total * self.filtered_share,
            "grow": total * self.grow_share,
            "own": self.own_share,
        }


_CHOICES = {"network": NETWORKS, "light_input": ("rg", "cct"), "loss": ("cie76", "ciede2000")}
_RANGES = {
    "cores": (1, 64),
    "rank": (4, 65),
    "points": (4, 65),
    "max_gain": (1, 1e6),
    "exposure_stops": (0, 12),
    "white_error_degrees": (0, 10),
    "unit_variation": (0, 5),
    "curve_error": (0, 5),
    "estimated_error": (1, 20),
    "angle_weight": (0, 100),
    "regret_weight": (0, 100),
    "fallback_weight": (0, 100),
    "max_slope": (0, 100),
    "smoothness": (0, math.inf),
    "steps": (1, 1e8),
    "lamps_per_step": (1, 1024),
    "pixels_per_lamp": (1, 2**16),
    "seed": (0, 2**32 - 1),
}

_PAPER = Recipe(
    network="tucker",
    hidden=(32,),
    cores=12,
    rank=17,
    points=65,
    max_gain=1e4,
    thinned_share=1.0,
    even_share=0.0,
    ordinary_share=0.0,
    natural_share=0.0,
    bulb_share=0.0,
    exposure_share=0.0,
    noise=0.0,
    white_error=0.0,
    unit_variation=0.0,
    loss="cie76",
    angle_weight=0.0,
    smoothness=100.0,
    learning_rate=0.01,
    steps=20000,
    lamps_per_step=32,
    pixels_per_lamp=48,
    filtered_share=0.0,
    grow_share=0.0,
    curve_error=0.0,
    flare=0.0,
    misjudged_share=0.0,
    regret_weight=0.0,
    fallback_weight=0.0,
    max_slope=0.0,
)
_BASELINE = replace(_PAPER, smoothness=0.0, steps=36000, lamps_per_step=64, learning_rate=0.02)

RECIPES = {
    "default": Recipe(),
    "paper": _PAPER,
    "cst-mlp": replace(_BASELINE, network="cst-mlp"),
    "rp-mlp": replace(_BASELINE, network="rp-mlp"),
    "cccnn": replace(_BASELINE, network="cccnn"),
}


def build_recipe(table: Mapping[str, Any], source: object) -> Recipe:
    """A recipe from a TOML table: `base` names one of RECIPES, and other keys change it."""
    changes = dict(table)
    base = config.pop_key(changes, "base", source)
    start = RECIPES.get("default" if base is None else config.plain_word(base))
    if start is None:
        raise Error(f"{source}: base is one of {', '.join(RECIPES)}, not {base!r:.60}")
    changed = set(map(config.plain_key, changes))
    kept = {name: value for name, value in asdict(start).items() if name not in changed}
    return config.build(Recipe, kept | changes, source)
