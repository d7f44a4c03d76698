"""The import paths of 0.1.0's modules that have moved. Each gives a stand-in for the module."""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType

_RETIRED = "c2lut.compat.retired"

_PACKAGES = {
    "c2lut.engines": "c2lut.model.engines",
    "c2lut.raw.dng": "c2lut.raw.readers.dng",
}
# Each module's names are now in one of these.
_MODULES = {
    "c2lut.batch.job": ["c2lut.batch.batch"],
    "c2lut.calibration.beliefs": ["c2lut.calibration.expected_spectra"],
    "c2lut.calibration.flat": ["c2lut.calibration.flat_gains", _RETIRED],
    "c2lut.calibration.job": ["c2lut.calibration.calibrator"],
    "c2lut.calibration.picture": ["c2lut.calibration.before_after"],
    "c2lut.calibration.unknown": ["c2lut.calibration.general_model"],
    "c2lut.commands.batch": ["c2lut.commands.shared.batch_progress"],
    "c2lut.commands.geometry": ["c2lut.commands.shared.geometry"],
    "c2lut.commands.live": ["c2lut.commands.shared.live", "c2lut.signals"],
    "c2lut.commands.options": ["c2lut.commands.shared.options"],
    "c2lut.commands.training": ["c2lut.commands.shared.trainer", "c2lut.files"],
    "c2lut.demo.compare": ["c2lut.demo.measure", _RETIRED],
    "c2lut.demo.picture": ["c2lut.demo.contact_sheet", _RETIRED],
    "c2lut.live.board": ["c2lut.board.computer"],
    "c2lut.live.checks": ["c2lut.board.diagnosis"],
    "c2lut.lut.checks": ["c2lut.arguments", "c2lut.lut.table"],
    "c2lut.native.nodes": ["c2lut.lut.nodes"],
    "c2lut.raw.arrays": ["c2lut.raw.readers.arrays"],
    "c2lut.raw.checks": ["c2lut.raw.readers.plausibility"],
    "c2lut.raw.choose": ["c2lut.model_choice"],
    "c2lut.raw.description": ["c2lut.raw.readers.description"],
    "c2lut.raw.dump": ["c2lut.raw.readers.dump"],
    "c2lut.raw.jsonfile": ["c2lut.jsonfile"],
    "c2lut.raw.kinds": ["c2lut.raw.readers.kinds"],
    "c2lut.raw.libraw": ["c2lut.raw.readers.libraw"],
    "c2lut.raw.matrices": ["c2lut.raw.readers.matrices"],
    "c2lut.raw.metadata": ["c2lut.raw.readers.metadata.records"],
    "c2lut.raw.mosaic": ["c2lut.raw.readers.mosaic"],
    "c2lut.raw.sensors": ["c2lut.sensors.modules"],
    "c2lut.raw.shading": ["c2lut.sensors.lens"],
    "c2lut.raw.stride": ["c2lut.raw.readers.stride"],
    "c2lut.raw.tuned": ["c2lut.raw.readers.apply_tuning", "c2lut.sensors.catalog"],
    "c2lut.raw.tuning": ["c2lut.sensors.tuning", "c2lut.sensors.catalog"],
    "c2lut.sinks.yuv": ["c2lut.i420"],
    "c2lut.sources.reader": ["c2lut.sources.request_reader", _RETIRED],
    "c2lut.white.point": ["c2lut.white_point"],
    "c2lut_trainer.estimator.reference": ["c2lut_trainer.estimator.datasets"],
    "c2lut_trainer.estimator.simulated": ["c2lut_trainer.estimator.painter"],
    "c2lut_trainer.estimator.training": ["c2lut_trainer.estimator.fitting"],
    "c2lut_trainer.networks.build": ["c2lut_trainer.training.build"],
    "c2lut_trainer.train": ["c2lut_trainer.make_model"],
    "c2lut_trainer.training.recipe": ["c2lut_trainer.recipe"],
}
_RENAMED = {
    "c2lut.batch.job.Job": "Batch",
    "c2lut.calibration.beliefs.Belief": "ExpectedSpectrum",
    "c2lut.calibration.beliefs.camera_belief": "expected_camera",
    "c2lut.calibration.beliefs.lamp_beliefs": "expected_lamps",
    "c2lut.calibration.job.Job": "Calibrator",
    "c2lut.lut.checks.as_images": "_as_images",
    "c2lut.raw.tuned.Tuned": "TuningApplier",
    "c2lut.sinks.yuv.picture_size": "i420_size",
}


def install() -> None:
    # First, or the __pycache__ that an upgraded checkout keeps would pass for an empty package.
    sys.meta_path.insert(0, _Forwarder())


class _Forwarder:
    """A finder and a loader, as importlib has them."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not _homes(name):
            return None
        return ModuleSpec(name, self, is_package=name in _PACKAGES)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """An ordinary empty module serves."""

    def exec_module(self, module: ModuleType) -> None:
        first_home = importlib.import_module(_homes(module.__name__)[0])
        vars(module).update(_without_underscores(first_home))
        vars(module)["__getattr__"] = partial(_from_any_home, module.__name__)


def _homes(module: str) -> list[str]:
    package, _, inner = module.rpartition(".")
    if package in _PACKAGES:
        return [f"{_PACKAGES[package]}.{inner}"]
    if module in _PACKAGES:
        return [_PACKAGES[module]]
    return _MODULES.get(module, [])


def _without_underscores(module: ModuleType) -> dict[str, object]:
    """What `from module import *` takes."""
    return {name: value for name, value in vars(module).items() if not name.startswith("_")}


def _from_any_home(module: str, name: str) -> object:
    new_name = _RENAMED.get(f"{module}.{name}", name)
    if not name.startswith("__"):
        for home in map(importlib.import_module, _homes(module)):
            if hasattr(home, new_name):
                return getattr(home, new_name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")
