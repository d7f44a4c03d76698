"""What a release wrote for other programs has all the keys that it had."""

import pytest

from tests.released.outputs import OUTPUTS
from tests.released.records import entries, label, read
from tests.released.shapes import lost


@pytest.mark.parametrize(("release", "name"), entries("outputs"), ids=label)
def test_an_output_keeps_its_keys(release, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert lost(read(release, "outputs")[name], OUTPUTS[name](release)) == []
