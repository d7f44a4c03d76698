"""Fitting how far a Pi's own white is trusted: python -m c2lut_trainer.estimator.trust"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from scipy.optimize import minimize

from c2lut.model.catalog import load_model
from c2lut.model.locus import Locus
from c2lut.white.camera import STEPS, Trust, curve_at
from c2lut.white.chroma import to_chroma
from c2lut_trainer.estimator.datasets import Captures, read_captures
from c2lut_trainer.script import Script, data_option

_START = Trust(
    spread=0.1, daylight_lux=1000, daylight_mired=180, daylight_spread_mired=50, usual_lux=1000
)
_FITTED_WITH_LUX = ("spread", "daylight_lux", "daylight_mired", "daylight_spread_mired")


def fit_trust(captures: Captures, loci: Mapping[str, Locus]) -> Trust:
    """The values under which these scenes' labels are likeliest, given the Pi's white and lux."""
    starts = to_chroma(captures.camera_awb_white)[:, 0]
    labels = to_chroma(captures.white)[:, 0]
    scenes = []
    for sensor, start, label, lux in zip(
        captures.sensor, starts, labels, captures.lux, strict=True
    ):
        steps = np.append(STEPS, label - start)
        scenes.append((steps, curve_at(loci[sensor], start + steps)[1], lux))

    def mean_log_loss(trust: Trust, with_lux: bool) -> float:
        odds = np.array([trust.odds(s, m, lux if with_lux else None) for s, m, lux in scenes])
        return float(np.mean(np.log(odds[:, :-1].sum(axis=1)) - np.log(odds[:, -1])))

    def fitted(trust: Trust, names: Sequence[str], with_lux: bool) -> Trust:
        def at(logs: np.ndarray) -> Trust:
            return replace(trust, **dict(zip(names, np.exp(logs).tolist(), strict=True)))

        start = np.log([getattr(trust, name) for name in names])
        best = minimize(lambda logs: mean_log_loss(at(logs), with_lux), start, method="L-BFGS-B")
        return at(best.x)

    trust = fitted(_START, _FITTED_WITH_LUX, with_lux=True)
    return fitted(trust, ["usual_lux"], with_lux=False)


def shipped_loci(captures: Captures) -> dict[str, Locus]:
    """The temperature curve of each of the scenes' sensors."""
    models = {str(name): load_model(str(name)) for name in set(captures.sensor)}
    return {name: model.locus for name, model in models.items() if model.locus is not None}


@click.command(
    cls=Script, help="Print the defaults for c2lut.white.camera.Trust, fitted to all Pi scenes."
)
@data_option
def main(data: Path) -> None:
    captures = read_captures(data)
    click.echo(fit_trust(captures, shipped_loci(captures)))


if __name__ == "__main__":
    main()
