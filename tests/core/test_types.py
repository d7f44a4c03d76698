"""What type checkers are told of the options is what the code takes."""

import dataclasses
import inspect
import typing

import pytest

import c2lut
from c2lut import choices
from c2lut.keywords import CorrectorKeywords, StillKeywords
from c2lut.live.settings import STREAM_ONLY, Settings
from c2lut.pipeline.outputs import OUTPUTS
from c2lut.white import classic


def keywords(function):
    parameters = inspect.signature(function).parameters
    return {name: (each.annotation, each.default) for name, each in parameters.items()}


def test_read_raw_shows_the_keywords_of_read_frames():
    assert keywords(c2lut.read_raw) == keywords(c2lut.read_frames) | {"index": (int, 0)}


def test_read_raw_passes_each_keyword_on(monkeypatch):
    given = {name: object() for name in keywords(c2lut.read_frames)}
    passed = {}
    monkeypatch.setattr(
        "c2lut.raw.read.read_frames", lambda path, **others: passed.update(others, path=path) or []
    )
    with pytest.raises(c2lut.Error, match="has no frame 0"):
        c2lut.read_raw(**given)
    assert passed == given


def test_a_picamera_corrector_lists_a_correctors_arguments():
    hints = typing.get_type_hints(c2lut.Corrector.__init__)
    del hints["model"], hints["return"]
    listed = typing.get_type_hints(CorrectorKeywords)
    assert listed.keys() == hints.keys()
    assert all(listed[name] == hints[name] for name in hints if name != "white")


def test_a_still_camera_lists_the_settings_that_it_takes():
    names = {field.name for field in dataclasses.fields(Settings)}
    assert set(StillKeywords.__annotations__) == names - STREAM_ONLY - {"source", "model"}


def test_each_word_has_its_code():
    assert set(typing.get_args(choices.Output)) == set(OUTPUTS)
    assert set(typing.get_args(choices.Flip)) == set(choices.FLIPS)
    assert set(choices.ESTIMATORS) == {"learned", *classic.ESTIMATORS}


def test_status_is_exported():
    assert type(c2lut.Corrector("imx477").status) is c2lut.Status
