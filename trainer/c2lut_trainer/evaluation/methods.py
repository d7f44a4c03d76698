"""The methods that an experiment compares, and its targets for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypeVar

from c2lut import config
from c2lut.errors import Error
from c2lut_trainer.camera import Camera
from c2lut_trainer.data.corpus import Corpus
from c2lut_trainer.evaluation.outcome import Bench, Check
from c2lut_trainer.evaluation.scoring import Method, method_of
from c2lut_trainer.networks.ccm_cct import CcmCct
from c2lut_trainer.recipe import Recipe, build_recipe
from c2lut_trainer.training.loop import fit

USUAL = "CCM-CCT"  # in every comparison, without being listed


@dataclass(frozen=True)
class Target:
    """A method's mean error is at most a share of the least among some others'."""

    method: str
    at_most: float
    of: tuple[str, ...] = (USUAL,)
    metric: Literal["delta_e", "degrees"] = "delta_e"

    def check(self, where: str, mean_of: Callable[[str], float]) -> Check:
        others = self.of[0] if len(self.of) == 1 else f"the best of {', '.join(self.of)}"
        error = "CIEDE2000" if self.metric == "delta_e" else "angular error"
        ratio = mean_of(self.method) / min(map(mean_of, self.of))
        return Check(f"{where}: {error} of {self.method} over {others}", ratio, self.at_most)


AnyTarget = TypeVar("AnyTarget", bound=Target)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The keys that every experiment's config has."""

    title: str
    about: str = ""
    methods: dict[str, dict[str, Any]]  # a recipe under each name

    def recipes(self, source: Path, **changes: Any) -> dict[str, Recipe]:
        if USUAL in self.methods:
            raise Error(f"{source}: {USUAL} is always compared; give this method another name")
        return {
            name: replace(build_recipe(table, source), **changes)
            for name, table in self.methods.items()
        }

    def check_target(self, target: AnyTarget) -> AnyTarget:
        """The target, with its methods in the letter case that they are listed in."""
        if not target.of:
            raise Error("a target's `of` lists one or more methods")
        method, *others = map(self._listed_name, (target.method, *target.of))
        return replace(target, method=method, of=tuple(others))

    def _listed_name(self, name: str) -> str:
        if name in self.methods:
            return name
        if name.lower() not in self._names:
            remedy = config.suggest(name, (USUAL, *self.methods))
            raise Error(f"a target names the method {name!r:.60}; {remedy}")
        return self._names[name.lower()]

    @cached_property
    def _names(self) -> dict[str, str]:
        return {name.lower(): name for name in (*self.methods, USUAL)}


def train_methods(
    recipes: Mapping[str, Recipe], camera: Camera, corpus: Corpus, bench: Bench
) -> dict[str, Method]:
    methods: dict[str, Method] = {USUAL: CcmCct(camera.curves, corpus.reflectances).to_xyz}
    for name, recipe in recipes.items():
        progress = bench.progress(f"{name}, {camera.name}")
        network = fit(camera, corpus, recipe, bench.checkpoints, progress)
        methods[name] = method_of(network, recipe.max_gain)
    return methods
