"""Adam with cosine annealing, which can be interrupted and resumed."""

import hashlib
import io
import json
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch

from c2lut import __version__
from c2lut.errors import Error, notify
from c2lut.files import replacing
from c2lut.memory import raise_if_out_of_memory
from c2lut_trainer.camera import Camera
from c2lut_trainer.data.corpus import Corpus
from c2lut_trainer.networks.base import Network
from c2lut_trainer.recipe import Recipe
from c2lut_trainer.training.batches import Batches
from c2lut_trainer.training.build import build_network
from c2lut_trainer.training.objective import Objective

# Called with the steps done, the steps in all, and the recent mean colour error.
Progress = Callable[[int, int, float], None]

_SAVE_EVERY_S = 10.0
_REPORT_EVERY_STEPS = 50
_WARM_UP = 0.02
_LEAST_WARM_UP_STEPS = 50  # after fewer, one core can take the blend for every white
_FINAL_RATE = 1e-3  # of the first, as in the paper


def checkpoint_path(folder: Path, camera: Camera, corpus: Corpus, recipe: Recipe) -> Path:
    """A name that changes with anything that would change the training."""
    content = hashlib.sha256(json.dumps([__version__, corpus.digest, asdict(recipe)]).encode())
    # A batch stands for the camera: its curves, its variants and its targets all shape it.
    for values in (camera.variants, *Batches(camera, corpus, recipe).draw(0)):
        content.update(np.asarray(values, np.float16).tobytes())
    return folder / f"{recipe.network}-{content.hexdigest()[:16]}.pt"


def fit(
    camera: Camera,
    corpus: Corpus,
    recipe: Recipe,
    checkpoints: Path | None = None,
    progress: Progress | None = None,
) -> Network:
    """Train a network. A checkpoint in the folder is resumed, or returned if it is finished."""
    network = build_network(camera, corpus, recipe)
    path = checkpoint_path(checkpoints, camera, corpus, recipe) if checkpoints else None
    with _one_thread():
        _run(network, camera, corpus, recipe, path, progress)
    return network


def _run(
    network: Network,
    camera: Camera,
    corpus: Corpus,
    recipe: Recipe,
    path: Path | None,
    progress: Progress | None,
) -> None:
    batches = Batches(camera, corpus, recipe)
    objective = Objective(network, camera, recipe)
    groups = [{"params": params, "share": share} for params, share in network.parameter_groups()]
    optimiser = torch.optim.Adam(groups, betas=(0.9, 0.99), fused=True)
    first = _resume(path, network, optimiser) if path and path.exists() else 0
    errors = []
    saved_at = time.monotonic()
    for step in range(first, recipe.steps):
        for group in optimiser.param_groups:
            group["lr"] = recipe.learning_rate * group["share"] * _rate(step, recipe.steps)
        loss, error = objective(batches.draw(step), step)
        if not math.isfinite(loss.item()):
            raise Error(f"training diverged at step {step}; lower learning_rate")
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()

        errors.append(error.item())
        done = step + 1
        if path and (done == recipe.steps or time.monotonic() - saved_at > _SAVE_EVERY_S):
            _save(path, network, optimiser, done)
            saved_at = time.monotonic()
        if done == recipe.steps or done % _REPORT_EVERY_STEPS == 0:
            if progress:
                progress(done, recipe.steps, float(np.mean(errors)))
            errors.clear()


def _save(path: Path, network: Network, optimiser: torch.optim.Optimizer, step: int) -> None:
    state = {"network": network.state_dict(), "optimiser": optimiser.state_dict(), "step": step}
    # Through memory, since torch's own writer hides a full disk behind a RuntimeError.
    buffer = io.BytesIO()
    torch.save(state, buffer)
    with replacing(path) as temporary:
        temporary.write_bytes(buffer.getbuffer())


def _resume(path: Path, network: Network, optimiser: torch.optim.Optimizer) -> int:
    try:
        state = torch.load(path, weights_only=True)
        step, weights, moments = int(state["step"]), state["network"], state["optimiser"]
    except Exception as error:  # torch raises whatever its zip and pickle readers meet
        raise_if_out_of_memory(error)
        notify(f"{path} is damaged, so this training starts again")
        return 0
    network.load_state_dict(weights)
    optimiser.load_state_dict(moments)
    return step


def _rate(step: int, steps: int) -> float:
    done = step / steps
    warm_up = min(max(_WARM_UP, _LEAST_WARM_UP_STEPS / steps), 0.5)
    cosine = _FINAL_RATE + (1 - _FINAL_RATE) * (1 + math.cos(math.pi * done)) / 2
    return cosine * min(_FINAL_RATE + done / warm_up, 1)


@contextmanager
def _one_thread() -> Iterator[None]:
    """Steps are too small to share, and one thread gives the same sums on any number of cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    # A saturated softmax breeds denormal numbers, which are slow.
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)
