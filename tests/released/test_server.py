"""The server answers the requests that a release answered, with all that it gave."""

import time

import pytest

from tests.released.records import RELEASES, label, read
from tests.released.server import access, answer, exercise, serving, white_answer
from tests.released.shapes import lost

PATIENCE_S = 5


@pytest.fixture(scope="module", params=RELEASES, ids=label)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def port(release, tmp_path_factory):
    with serving(release, tmp_path_factory.mktemp("server")) as port:
        yield port


def test_each_route_keeps_its_keys_and_metrics(release, port):
    for request, then in read(release, "server")["routes"].items():
        deadline = time.monotonic() + PATIENCE_S
        while (missing := lost(then, answer(port, request))) and time.monotonic() < deadline:
            exercise(port)
        assert missing == [], request


def test_each_form_of_white_means_the_same(release, port):
    then = read(release, "server")["PUT /white"]
    assert {body: white_answer(port, body) for body in then} == then


def test_the_token_is_given_in_the_same_ways(release, port):
    assert access(port) == read(release, "server")["access"]
