"""track:X,Y,W,H, on a simulated stream with a grey card in a colourful scene."""

import numpy as np
import pytest

import c2lut
from c2lut.difference import angle_degrees
from tests.core.scenes import patches, shoot
from tests.white.lights import BEIGE, COOL, MODEL, PINK, WARM

TRACK = "track:34,34,12,12"


def with_card(scene, card=0.4):
    scene = scene.copy()
    scene[32:48, 32:48] = card
    return scene


SCENE = with_card(BEIGE)


class Rig:
    def __init__(self, white=TRACK):
        self.corrector, self._index = c2lut.Corrector(MODEL, white, background=False), 0

    def show(self, rgb, frames=5):
        """The status after these frames. The camera's own white never leaves daylight."""
        for _ in range(frames):
            self.corrector.process(shoot(rgb, self._index, as_shot_white=tuple(COOL)))
            self._index += 1
        return self.corrector.status


def test_the_card_is_followed_from_lamp_to_lamp_in_one_frame():
    rig = Rig()
    for light in (COOL, PINK, WARM, (0.15, 1, 0.25), COOL):
        status = rig.show(SCENE * light, frames=1)
        assert angle_degrees(status.white, light) < 0.7
        assert (status.mode, status.confidence) == ("track", None)


# Mostly green, so that the picture's own estimate cannot vouch for the card.
LEAFY = with_card(patches() ** 0.5 * (0.2, 0.6, 0.15))
SIDE_LIT = np.geomspace(1, 0.1, LEAFY.shape[1])[:, None]


def test_a_lamp_on_another_side_is_followed():
    rig = Rig()
    rig.show(LEAFY * SIDE_LIT * COOL)
    assert angle_degrees(rig.show(LEAFY * SIDE_LIT[::-1] * PINK).white, PINK) < 0.7


def test_a_lamp_that_makes_colours_more_vivid_is_followed():
    rig = Rig()
    rig.show(LEAFY * COOL)
    assert angle_degrees(rig.show(LEAFY**1.4 * PINK).white, PINK) < 0.7


def test_a_sheet_that_takes_the_same_shadows_is_no_new_lamp():
    rig, pale = Rig(), with_card(0.5 * patches() ** 0.2)
    before = rig.show(pale * SIDE_LIT * COOL).white
    assert rig.show(np.ones_like(pale) * (0.6, 0.4, 0.3) * SIDE_LIT * COOL).white == before


def test_a_slow_drift_is_followed_closely():
    rig = Rig()
    for share in np.linspace(0, 1, 200):
        light = COOL ** (1 - share) * WARM**share
        assert angle_degrees(rig.show(SCENE * light, frames=1).white, light) < 1


def test_noise_builds_no_tables():
    assert Rig().show(SCENE * WARM, frames=200).tables_built == 1


@pytest.mark.parametrize(
    ("scene", "state"),
    [
        (with_card(SCENE, (0.6, 0.4, 0.3)), "hidden"),
        (with_card(SCENE, (0.1, 0.4, 0.1)), "hidden"),
        (np.ones_like(SCENE) * (0.6, 0.4, 0.3), "hidden"),
        (with_card(SCENE, 0), "too dark"),
        (SCENE * 0, "too dark"),
        (with_card(SCENE, 9), "overexposed"),
    ],
    ids=["hand", "leaf", "covered lens", "shadow", "night", "glare"],
)
def test_it_holds_while_the_card_cannot_be_seen_and_then_follows_again(scene, state):
    rig = Rig()
    before = rig.show(SCENE * COOL).white
    held = rig.show(scene * COOL, frames=150)
    assert held.white == before
    assert held.reason.startswith(f"held, since the grey area is {state}")
    assert angle_degrees(rig.show(SCENE * WARM).white, WARM) < 0.7


def test_a_new_lamp_does_not_pass_a_leaf_off_as_the_card():
    rig, leaf = Rig(), with_card(SCENE, (0.1, 0.4, 0.1))
    before = rig.show(SCENE * COOL).white
    rig.show(leaf * COOL)
    assert rig.show(leaf * WARM, frames=60).white == before


def test_the_scene_may_change_around_the_card():
    rig = Rig()
    rig.show(SCENE * COOL)
    rig.show(with_card(patches(3)) * COOL, frames=40)
    assert angle_degrees(rig.show(with_card(patches(3)) * PINK).white, PINK) < 0.7


def test_the_white_is_automatic_until_the_card_is_first_seen():
    rig = Rig()
    with pytest.warns(c2lut.Notice, match="overexposed, so the white is automatic"):
        assert angle_degrees(rig.show(with_card(patches(), 9) * COOL).white, COOL) < 3
    status = rig.show(SCENE * PINK)
    assert angle_degrees(status.white, PINK) < 0.7
    assert status.warning is None


def test_lock_holds_and_unlock_returns_to_the_card():
    rig = Rig()
    before = rig.show(SCENE * COOL).white
    rig.corrector.lock()
    assert rig.show(SCENE * WARM).white == before
    rig.corrector.unlock()
    status = rig.show(SCENE * WARM)
    assert (status.mode, angle_degrees(status.white, WARM) < 0.7) == ("track", True)


def test_linear_images_are_followed_too():
    corrector = c2lut.Corrector(MODEL, TRACK)
    for light in (COOL, PINK):
        corrector.apply((SCENE * light).astype(np.float32))
        assert corrector.white == pytest.approx(light, abs=1e-3)


def test_an_area_outside_the_picture_is_refused():
    with pytest.raises(c2lut.Error, match="outside the 128x96 picture"):
        Rig("track:120,0,16,16").show(SCENE)
