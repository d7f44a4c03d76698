"""Training the network of c2lut.white.network, which this mirrors in torch."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from c2lut.errors import Error
from c2lut.white import network
from c2lut.white.chroma import to_chroma
from c2lut.white.zones import SIDE, Zones
from c2lut_trainer.estimator.adapt import Weights, kelvin_shares
from c2lut_trainer.estimator.datasets import Captures, Palette
from c2lut_trainer.estimator.scenes import Studio

_CHUNK = 50
_WARM_UP = 0.1  # of the steps


@dataclass(frozen=True)
class Recipe:
    """Its repr names a cached training, so the class and its fields keep their names."""

    widths: tuple[int, int, int] = (24, 32, 96)
    guesses: int = 4
    scenes: int = 28_000
    # Every pooling is a weighted mean, so a random part of the zones stands in for them all.
    zones_a_scene: int = 160
    steps: int = 7000
    batch: int = 64
    learning_rate: float = 1e-2
    weight_decay: float = 0.03
    distance_weight: float = 10.0  # of the mean guess's error, against the log-likelihood

    def __post_init__(self) -> None:
        if min(*self.widths, self.guesses, self.scenes, self.steps, self.batch) < 1:
            raise Error("widths, guesses, scenes, steps and batch are each 1 or more")
        if not 1 <= self.zones_a_scene <= SIDE * SIDE:
            raise Error(f"zones_a_scene is from 1 to {SIDE * SIDE}, not {self.zones_a_scene}")


@dataclass(frozen=True, eq=False)
class Examples:
    features: torch.Tensor  # (n, zones, FEATURES) float16
    targets: torch.Tensor  # (n, 2): white's log-chroma relative to the scene's mean colour


class Network(torch.nn.Module):
    def __init__(self, recipe: Recipe) -> None:
        super().__init__()
        shapes = network.layer_sizes(*recipe.widths, recipe.guesses).items()
        self.layers = torch.nn.ModuleDict({name: torch.nn.Linear(*s) for name, s in shapes})

    def arrays(self) -> dict[str, np.ndarray]:
        """The layers as the device holds them."""
        state = self.layers.state_dict()
        return {
            name: torch.vstack([state[f"{name}.weight"].T, state[f"{name}.bias"]]).numpy()
            for name in self.layers
        }

    def forward(self, features: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """Log weights, centres, and Cholesky factors as (first, second, cross) for each guess."""
        layers = self.layers
        chroma = features[..., network.CHROMA_FEATURES]
        first = layers["first"](torch.cat([_soften(chroma), features[..., 2:]], -1)).relu_()
        anchor_weights = layers["anchor"](first).mT.softmax(-1)
        anchor = anchor_weights @ chroma
        away = _soften(chroma - anchor)
        away = torch.cat([away, away.norm(dim=-1, keepdim=True)], -1)
        even = torch.full_like(anchor_weights, 1 / features.shape[1])
        context = layers["context"]((torch.cat([even, anchor_weights], 1) @ first).flatten(1))
        # One product for both layers saves two passes over the largest tensor.
        both: list[Any] = [layers["second"], layers["recentred"]]
        weight = torch.cat([layer.weight for layer in both], 1).T.expand(len(first), -1, -1)
        bias = (context + both[0].bias + both[1].bias)[:, None]
        second = torch.baddbmm(bias, torch.cat([first, away], -1), weight).relu_()

        attention = layers["attention"](second).mT.softmax(-1)
        centres = attention @ chroma
        pooled = torch.cat([even, attention], 1) @ second
        whole, attended = pooled[:, :1], pooled[:, 1:]
        summary = torch.cat([attended, whole.expand_as(attended), _soften(centres - anchor)], -1)
        guess = layers["guess"](layers["head"](summary).relu_())

        scale = network.OFFSET_SCALE
        sigmas = network.MIN_SIGMA + scale * functional.softplus(guess[..., 2:4])
        factors = torch.cat([sigmas, scale * guess[..., 4:5]], -1)
        return guess[..., 5].log_softmax(-1), centres + scale * guess[..., :2], factors


def train(captures: Captures, palette: Palette, recipe: Recipe, seed: int = 0) -> Weights:
    """Weights learned from these captures, and from no others."""
    examples = render(Studio(captures, palette, seed), recipe.scenes, np.random.default_rng(seed))
    return Weights(fit(examples, recipe, seed), kelvin_shares(captures.cct))


def render(studio: Studio, count: int, rng: np.random.Generator) -> Examples:
    """Scenes as the network reads them, with zones drawn in proportion to their cover."""
    features = torch.empty((count, SIDE * SIDE, network.FEATURES), dtype=torch.float16)
    targets = torch.empty((count, 2))
    for start in range(0, count, _CHUNK):
        scenes, whites = zip(
            *(studio.scene() for _ in range(min(_CHUNK, count - start))), strict=True
        )
        zones = Zones(np.stack([s.rgb for s in scenes]), np.stack([s.cover for s in scenes]))
        rows = network.features(zones).reshape(len(scenes), SIDE * SIDE, -1)
        for index, (row, scene) in enumerate(zip(rows, scenes, strict=True)):
            order = np.resize(rng.permutation(np.flatnonzero(scene.cover)), SIDE * SIDE)
            features[start + index] = torch.from_numpy(row[order])
        offsets = to_chroma(np.array(whites) / zones.mean(zones.rgb)[..., 0, 0])
        targets[start : start + len(scenes)] = torch.from_numpy(offsets)
    return Examples(features, targets)


def fit(examples: Examples, recipe: Recipe, seed: int) -> dict[str, np.ndarray]:
    """The trained layers."""
    torch.manual_seed(seed)
    model = Network(recipe)
    optimiser = torch.optim.AdamW(
        model.parameters(), betas=(0.9, 0.98), weight_decay=recipe.weight_decay, fused=True
    )
    # torch divides by zero if the warm-up is exactly one step long.
    warm_up = 0.0 if _WARM_UP * recipe.steps == 1 else _WARM_UP
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, recipe.learning_rate, recipe.steps, pct_start=warm_up, cycle_momentum=False
    )
    for _ in range(recipe.steps):
        rows = torch.randint(len(examples.targets), (recipe.batch,))
        start = int(torch.randint(SIDE * SIDE - recipe.zones_a_scene + 1, ()))
        features = examples.features[rows, start : start + recipe.zones_a_scene].float()
        loss = _loss(model(features), examples.targets[rows], recipe.distance_weight)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 2.0, foreach=True)
        optimiser.step()
        schedule.step()
    return model.arrays()


def _loss(
    guesses: tuple[torch.Tensor, ...], targets: torch.Tensor, distance_weight: float
) -> torch.Tensor:
    log_weights, centres, factors = guesses
    miss = targets[:, None] - centres
    first, second, cross = factors.unbind(-1)
    along = miss[..., 0] / first
    across = (miss[..., 1] - cross * along) / second
    log_density = log_weights - (along**2 + across**2) / 2 - (first * second).log()
    distance = (log_weights.exp()[..., None] * miss).sum(1).norm(dim=-1)
    return (distance_weight * distance - log_density.logsumexp(-1)).mean()


def _soften(chroma: torch.Tensor) -> torch.Tensor:
    return 3 * functional.softsign(chroma * (network.CHROMA_GAIN / 3))
