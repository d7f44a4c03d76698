"""Memory and arithmetic, counted from each method's shape. An add, a multiply or a root is one."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from c2lut import config
from c2lut_trainer.evaluation.methods import USUAL, Comparison
from c2lut_trainer.evaluation.outcome import Bench, Outcome, Table
from c2lut_trainer.recipe import Recipe

_MEGAPIXELS = (40, 24, 10)
_BALANCE = 3
_MATRIX = 15
# Terms of order 2, 3 and 4 number 3, 7 and 9. One of order k takes k - 1 products and a root.
_ROOT_POLYNOMIAL = 3 * 2 + 7 * 3 + 9 * 4 + 3 * (2 * 22 - 1)
# Place each axis, form the weights, then sum 8 or 4 nodes.
_TRILINEAR = 3 * 3 + 15 + 3 * (2 * 8 - 1)
_TETRAHEDRAL_ON_ROOTS = 3 * 5 + 6 + 3 * (2 * 4 - 1)


class Cost(NamedTuple):
    weights: int
    table_values: int
    flops_per_pixel: int


def cost_of(recipe: Recipe) -> Cost:
    if recipe.network == "cccnn":
        weights = _mlp_weights(5, recipe.hidden, 3)
        return Cost(weights, 0, _BALANCE + 2 * weights - 3)
    if recipe.network == "cst-mlp":
        return Cost(_mlp_weights(2, recipe.hidden, 9), 0, _BALANCE + _MATRIX)
    if recipe.network == "rp-mlp":
        return Cost(_mlp_weights(2, recipe.hidden, 66), 0, _BALANCE + _ROOT_POLYNOMIAL)
    table = 3 * recipe.points**3
    mlp = _mlp_weights(2 if recipe.light_input == "rg" else 1, recipe.hidden, recipe.cores)
    if recipe.network == "dense":
        return Cost(mlp + recipe.cores * table, table, _BALANCE + _TRILINEAR)
    weights = mlp + recipe.cores * 3 * recipe.rank**3 + 3 * recipe.points * recipe.rank + 9
    if recipe.network == "tucker":
        return Cost(weights, table, _BALANCE + _TRILINEAR)
    return Cost(weights + 9 * recipe.cores, table, _BALANCE + _TETRAHEDRAL_ON_ROOTS)


def run(table: Mapping[str, Any], source: Path, bench: Bench) -> Outcome:
    spec = config.build(Comparison, table, source)
    costs = {USUAL: Cost(2 * 9, 0, _BALANCE + _MATRIX)}
    costs |= {name: cost_of(recipe) for name, recipe in spec.recipes(source).items()}
    columns = ["Method", "Weights, kB", "Table, kB", "FLOPs a pixel"]
    columns += [f"GFLOPs at {size} MP" for size in _MEGAPIXELS]
    rows: list[list[Any]] = [
        [name, 4 * weights / 1e3, 4 * values / 1e3, flops, *(flops * s / 1e3 for s in _MEGAPIXELS)]
        for name, (weights, values, flops) in costs.items()
    ]
    return Outcome(spec.title, spec.about, [Table("Memory as float32, and work", columns, rows)])


def _mlp_weights(inputs: int, hidden: tuple[int, ...], outputs: int) -> int:
    return sum((before + 1) * after for before, after in pairwise((inputs, *hidden, outputs)))
