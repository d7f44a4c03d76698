"""The learned estimator, as a model's "estimator/..." extras hold it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from weakref import WeakKeyDictionary

import numpy as np

from c2lut.errors import Error
from c2lut.model.catalog import load_model
from c2lut.model.model import Model
from c2lut.white import network, prior
from c2lut.white.chroma import to_chroma
from c2lut.white.zones import Zones

PREFIX = "estimator/"
VERSION = 1
MAX_LAMPS = 256
MAX_WIDTH = 256

# Far beyond any trained value, and small enough that nothing downstream can overflow.
_MAX_WEIGHT = 100.0
_MAX_CHROMA = 10.0
_MIN_LAMP_SIGMA = 1e-3
_MIN_LAMP_WEIGHT = 1e-12

_ANY_LAMP = (0.0, 0.5, 1.0, 1.0)  # broad, and a little green, as raw whites are

_checked: WeakKeyDictionary[Model, "Learned"] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Learned:
    """A network that serves every camera, and the lamps that one camera is likely to meet."""

    layers: Mapping[str, np.ndarray]
    lamps: np.ndarray  # as `prior.weigh` takes them

    @classmethod
    def of(cls, model: Model) -> "Learned":
        """A model's estimator, checked on first use."""
        if model not in _checked:
            _checked[model] = cls._from_extras(model.extras)
        return _checked[model]

    def extras(self) -> dict[str, np.ndarray]:
        """The arrays to store in a model."""
        arrays = {name: layer.astype(np.float16) for name, layer in self.layers.items()}
        arrays |= {"lamps": self.lamps.astype(np.float32), "version": np.array([VERSION], np.int32)}
        return {PREFIX + name: array for name, array in arrays.items()}

    def for_any_camera(self) -> "Learned":
        """The same network, taking nearly any white as equally likely."""
        return Learned(self.layers, np.array([_ANY_LAMP]))

    def estimate(self, zones: Zones) -> tuple[np.ndarray, float]:
        """The white's log-chroma, and its expected error in degrees."""
        return prior.decide(prior.weigh(self.guesses(zones), self.lamps))

    def guesses(self, zones: Zones) -> network.Mixture:
        """The whites that would explain the picture, before any lamp is thought likelier."""
        guesses = network.guesses(self.layers, zones)
        return guesses._replace(centres=guesses.centres + to_chroma(zones.mean(zones.rgb).ravel()))

    @classmethod
    def _from_extras(cls, extras: Mapping[str, np.ndarray]) -> "Learned":
        version = _version(extras)
        if version != VERSION:
            raise Error(
                f"the model's white estimator is version {version:g}, and this c2lut reads "
                f"{VERSION}; upgrade c2lut, or use the shades-of-grey estimator"
            )
        widths = [_width(extras, name) for name in ("first", "second", "head", "attention")]
        layers = {
            name: _read(extras, name, (inputs + 1, outputs), _MAX_WEIGHT).astype(np.float32)
            for name, (inputs, outputs) in network.layer_sizes(*widths).items()
        }
        count = np.size(extras.get(PREFIX + "lamps", ())) // 4
        lamps = _read(extras, "lamps", (min(max(count, 1), MAX_LAMPS), 4), _MAX_CHROMA)
        if np.any(lamps[:, 2:] < (_MIN_LAMP_SIGMA, _MIN_LAMP_WEIGHT)):
            raise _damaged("lamps")
        return cls(layers, lamps)


@cache
def general_estimator() -> Learned:
    """For a model that has none. All shipped models hold one network, which serves any camera."""
    return Learned.of(load_model("imx477")).for_any_camera()


def has_estimator(model: Model) -> bool:
    """Whether a model carries a learned estimator, readable or not."""
    return any(name.startswith(PREFIX) for name in model.extras)


def _version(extras: Mapping[str, np.ndarray]) -> float:
    version = _read(extras, "version", (1,), np.inf).item()
    if version < 1 or version % 1:
        raise _damaged("version")
    return version


def _width(extras: Mapping[str, np.ndarray], name: str) -> int:
    shape = np.shape(extras.get(PREFIX + name, ()))
    if len(shape) != 2 or not 1 <= shape[1] <= MAX_WIDTH:
        raise _damaged(name)
    return shape[1]


def _read(
    extras: Mapping[str, np.ndarray], name: str, shape: tuple[int, ...], limit: float
) -> np.ndarray:
    array = extras.get(PREFIX + name)
    if array is None or array.shape != shape:
        raise _damaged(name)
    values = array.astype(np.float64)
    if not np.all(np.abs(values) < limit):
        raise _damaged(name)
    return values


def _damaged(name: str) -> Error:
    return Error(f"the model's {PREFIX}{name} array is missing or damaged; copy or train it again")
