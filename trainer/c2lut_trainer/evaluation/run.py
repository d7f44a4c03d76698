"""Running the experiment that a config file describes."""

import importlib
from pathlib import Path

from c2lut import config
from c2lut.errors import Error
from c2lut_trainer.evaluation.outcome import Bench, Outcome

# Each module has `run(table, source, bench) -> Outcome`.
KINDS = {
    "simulated": "c2lut_trainer.evaluation.simulated",
    "real-charts": "c2lut_trainer.evaluation.real_charts",
    "shipped-chart": "c2lut_trainer.evaluation.shipped_chart",
    "wrong-curves": "c2lut_trainer.evaluation.wrong_curves",
    "end-to-end": "c2lut_trainer.evaluation.end_to_end",
    "cost": "c2lut_trainer.evaluation.cost",
    "any-camera": "c2lut_trainer.evaluation.any_camera",
    "white-point": "c2lut_trainer.evaluation.white_point",
}


def run_experiment(path: Path, bench: Bench) -> Outcome:
    table = config.read_toml(path)
    given = config.pop_key(table, "kind", path)
    if given is None:
        raise Error(f"{path}: not an experiment, which sets kind to one of {', '.join(KINDS)}")
    kind = config.plain_word(given)
    if kind not in KINDS:
        raise Error(f"{path}: unknown kind {kind!r:.60}; {config.suggest(kind, KINDS)}")
    return importlib.import_module(KINDS[kind]).run(table, path, bench)
