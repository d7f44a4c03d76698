"""A quick check of a finished model, for the end of a training."""

from c2lut.model.model import Model
from c2lut_trainer.builtin.reflectances import colorchecker
from c2lut_trainer.camera import Camera
from c2lut_trainer.data.corpus import Corpus
from c2lut_trainer.evaluation.scoring import score

_KINDS = {"ordinary": "ordinary lamps", "bulb": "RGB bulbs", "own": "your lamps"}
_LAMPS = 40


def summarise(model: Model, camera: Camera, corpus: Corpus) -> dict[str, tuple[float, float]]:
    """Mean CIEDE2000 on a simulated ColorChecker by kind of lamp: the model's, then a matrix's."""
    summary = {}
    for kind, name in _KINDS.items():
        lamps = corpus.lamps.get(kind)
        if lamps is not None and len(lamps):
            some = lamps[:_LAMPS] if kind == "own" else lamps[:: max(len(lamps) // _LAMPS, 1)]
            ours, usual = (
                float(score(m.to_xyz, camera.curves, some, colorchecker()).delta_e.mean())
                for m in (model, model.usual())
            )
            summary[name] = ours, usual
    return summary
