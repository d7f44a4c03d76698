"""Training the white estimator, in torch, for a device that runs it in NumPy."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.stats import multivariate_normal

import c2lut
from c2lut.difference import angle_degrees
from c2lut.white import network
from c2lut.white.chroma import to_rgb
from c2lut.white.learned import Learned
from c2lut_trainer.estimator import attach, fitting
from c2lut_trainer.estimator.adapt import KELVIN, Weights, kelvin_shares
from c2lut_trainer.estimator.scenes import Studio
from tests.trainer import reference_set

CAPTURES, PALETTE = reference_set.captures(40), reference_set.palette()
TINY = fitting.Recipe(widths=(4, 4, 4), scenes=8, steps=3, batch=4)


def as_mixture(guesses):
    """The first scene's weights, centres and covariances."""
    log_weights, centres, factors = (part[0].detach().double().numpy() for part in guesses)
    roots = np.array([[[first, 0], [cross, second]] for first, second, cross in factors])
    return np.exp(log_weights), centres, roots @ roots.transpose(0, 2, 1)


def with_shipped_weights():
    model, layers = fitting.Network(fitting.Recipe()), Weights.read().layers
    for name, layer in model.layers.items():
        layer.weight.data = torch.tensor(layers[name][:-1].T, dtype=torch.float32)
        layer.bias.data = torch.tensor(layers[name][-1], dtype=torch.float32)
    return model


def with_random_weights():
    torch.manual_seed(0)
    return fitting.Network(fitting.Recipe(widths=(5, 7, 9), guesses=3))


@pytest.mark.parametrize("make", [with_shipped_weights, with_random_weights])
def test_torch_and_numpy_guess_alike_from_the_same_weights(make):
    model, studio = make(), Studio(CAPTURES, PALETTE, 0)
    for _ in range(5):
        zones, _ = studio.scene()
        usable = network.features(zones)[zones.cover[0] > 0]
        in_torch = as_mixture(model(torch.tensor(usable)[None]))
        for ours, theirs in zip(in_torch, network.guesses(model.arrays(), zones), strict=True):
            assert ours == pytest.approx(theirs, rel=1e-3, abs=1e-5)


def test_the_loss_is_the_mixtures_log_likelihood_and_its_means_error():
    features = torch.randn((1, 50, network.FEATURES), generator=torch.Generator().manual_seed(0))
    guesses, target = with_random_weights()(features), np.array([0.05, -0.08])
    weights, centres, covariances = as_mixture(guesses)
    densities = [
        multivariate_normal(*pair).pdf(target) for pair in zip(centres, covariances, strict=True)
    ]
    wanted = 3 * np.linalg.norm(weights @ centres - target) - np.log(
        2 * np.pi * weights @ densities
    )
    assert fitting._loss(guesses, torch.tensor(target)[None], 3).item() == pytest.approx(
        wanted, rel=1e-4
    )


def test_an_example_holds_only_usable_zones_and_whites_offset_from_their_mean():
    examples = fitting.render(Studio(CAPTURES, PALETTE, 0), 53, np.random.default_rng(0))
    studio = Studio(CAPTURES, PALETTE, 0)
    for features, target in zip(examples.features, examples.targets, strict=True):
        zones, white = studio.scene()
        mean = zones.rgb[:, zones.cover[0] > 0].mean(axis=1)
        assert angle_degrees(mean * to_rgb(target.numpy()), white) < 0.05
        usable = network.features(zones)[zones.cover[0] > 0]
        assert features.amin(dim=0).numpy() == pytest.approx(usable.min(axis=0), abs=0.02)


def test_a_short_training_lowers_the_error_on_scenes_that_it_did_not_see():
    recipe = fitting.Recipe(widths=(12, 16, 32), scenes=600, steps=300, batch=32, zones_a_scene=64)
    trained = fitting.train(CAPTURES, PALETTE, recipe)
    untrained = fitting.train(CAPTURES, PALETTE, replace(recipe, scenes=1, steps=1))
    studio = Studio(reference_set.captures(40, seed=1), PALETTE, 1)
    scenes = [studio.scene() for _ in range(150)]

    def mean_degrees(weights):
        model = attach(c2lut.Model.from_matrix(np.eye(3)), np.zeros((0, 3)), [], weights)
        estimator = Learned.of(model).for_any_camera()
        return np.mean([angle_degrees(to_rgb(estimator.estimate(z)[0]), w) for z, w in scenes])

    grey_world = np.mean([angle_degrees(z.mean(z.rgb).ravel(), w) for z, w in scenes])
    assert mean_degrees(trained) < 0.8 * min(mean_degrees(untrained), grey_world)


def test_a_seed_decides_the_weights():
    first, again, other = (fitting.train(CAPTURES, PALETTE, TINY, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.layers["guess"], again.layers["guess"])
    assert not np.array_equal(first.layers["guess"], other.layers["guess"])


def test_ten_steps_train_though_their_warm_up_is_one_step_long():
    weights = fitting.train(CAPTURES, PALETTE, replace(TINY, steps=10))
    assert all(np.isfinite(layer).all() for layer in weights.layers.values())


@pytest.mark.parametrize("change", [{"steps": 0}, {"scenes": 0}, {"zones_a_scene": 1025}])
def test_a_recipe_that_cannot_train_is_refused(change):
    with pytest.raises(c2lut.Error, match=next(iter(change))):
        fitting.Recipe(**change)


def test_the_shares_of_temperatures_peak_at_the_labels_and_leave_none_rare():
    shares = kelvin_shares(np.full(10, KELVIN[7]))
    assert shares.argmax() == 7
    assert shares.sum() == pytest.approx(1)
    assert shares.min() > 0.2 / len(KELVIN)


def test_the_shipped_models_hold_the_shipped_weights():
    layers = Learned.of(c2lut.load_model("imx477")).layers
    for name, layer in Weights.read().layers.items():
        assert np.array_equal(layers[name], layer)
