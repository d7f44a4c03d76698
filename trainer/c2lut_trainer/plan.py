"""What to train, as a config file or the command's options give it (see docs/training.md)."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from c2lut import config
from c2lut.config_paths import located
from c2lut.errors import Error
from c2lut_trainer.camera import Camera, camera_from_curves, camera_from_tunings
from c2lut_trainer.data.corpus import Corpus
from c2lut_trainer.data.library import builtin_corpus, with_own
from c2lut_trainer.data.reference import ReferenceData, is_in_data

Files = str | tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    name: str | None = None
    camera: str | None = None  # a file of measured curves
    tuning: Files = ()  # sets the curves' gains, or stands in for the curves
    anchor: Files | tuple[tuple[float, float, float], ...] = ()  # DNGs, or white points
    spectra: Literal["builtin", "reference"] = "builtin"
    lamps: Files = ()
    reflectances: Files = ()
    credits: Files = ()
    recipe: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> "Plan":
        """Read a config. Its files are looked for beside it, and then in the working folder."""
        table = config.read_toml(path)
        if config.pop_key(table, "kind", path) is not None:
            raise Error(f"{path}: describes an experiment; run it with `c2lut evaluate`")
        plan = config.build(cls, table, path)

        def resolved(name: Any) -> Any:
            is_path = isinstance(name, str) and not is_in_data(name)
            return located(name, path.parent, beside_first=True) if is_path else name

        keys = ("tuning", "anchor", "lamps", "reflectances")
        lists: dict[str, Any] = {k: tuple(map(resolved, _listed(getattr(plan, k)))) for k in keys}
        return replace(plan, camera=resolved(plan.camera), **lists)

    def load_camera(self, data: ReferenceData) -> Camera:
        tunings = _paths(self.tuning, data)
        anchors = _listed(self.anchor)
        points = [item for item in anchors if not isinstance(item, str)]
        files = tunings + _paths(tuple(item for item in anchors if isinstance(item, str)), data)
        if self.camera is not None:
            if points and files:
                raise Error("anchor the curves to files or to white points, but not to both")
            camera = camera_from_curves(
                data.locate(self.camera), points or files or None, self.name
            )
        elif anchors:
            raise Error("an anchor sets the gains of measured curves; give them with --camera")
        elif tunings:
            camera = camera_from_tunings(tunings, self.name)
        else:
            raise Error("no camera is named; give --camera CURVES.csv or --tuning SENSOR.json")
        return replace(camera, sources=(*_listed(self.credits), *camera.sources))

    def load_corpus(self, data: ReferenceData) -> Corpus:
        stock = data.corpus if self.spectra == "reference" else builtin_corpus()
        return with_own(stock, _paths(self.lamps, data), _paths(self.reflectances, data))


def _listed(value: Any) -> tuple[Any, ...]:
    return (value,) if isinstance(value, str) else value


def _paths(names: Files, data: ReferenceData) -> list[Path]:
    return [data.locate(name) for name in _listed(names)]
