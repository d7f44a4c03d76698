"""Damaged input is read or refused in one line: the fuzzer's findings, and seeded mutations."""

from pathlib import Path

import numpy as np
import pytest

from fuzz.targets import TARGETS, run

FINDINGS = Path(__file__).with_name("findings")  # where the fuzzer puts them


@pytest.mark.filterwarnings("ignore::c2lut.Notice")
@pytest.mark.parametrize("name", TARGETS)
def test_findings_and_seeded_mutations(name, tmp_path):
    for finding in FINDINGS.glob(f"{name}-*"):
        run(name, finding.read_bytes())
    rng = np.random.default_rng(0)
    for seed in TARGETS[name].seeds():
        (tmp_path / f"a.{name}").write_bytes(seed)
        TARGETS[name].parse(tmp_path / f"a.{name}")  # a seed that is refused would test nothing
        for _ in range(25):
            data = np.frombuffer(seed, np.uint8).copy()
            data[rng.integers(len(data), size=2)] = rng.integers(256), rng.choice(data)
            run(name, data.tobytes())
            run(name, seed[: rng.integers(len(seed))])
