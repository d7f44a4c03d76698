"""The reference data set (docs/training.md): which of its files are used for what."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from c2lut.config_paths import located, require_found
from c2lut.errors import Error
from c2lut.files import read_bytes
from c2lut.model.archive import read_arrays
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.builtin import lamps as builtin_lamps
from c2lut_trainer.data.corpus import (
    Corpus,
    Split,
    split_by_mix,
    split_by_source,
    unseen_lamps,
    whole_corpus,
    without_chart,
)
from c2lut_trainer.data.layout import read_illuminants, read_surfaces

PREFIX = "data:"

_LAMPS = {
    "brendel_led": "H. Brendel 2020",
    "tm30_318": "IES TM-30-15, via luxpy",
    "aphalo_leds": "P. J. Aphalo",
    "stlab_led_channels": "Martin, Pinto, Bulte and Spitschan 2021",
}
# The nearest to the paper's lamps. Barnard's come from a non-commercial mirror, so only
# experiments see them.
_PAPER_LAMPS = ("brendel_led", "tm30_318", "sfu_barnard")
_REFLECTANCES = {
    "capbone_114120": "the capbone.com database, via luxpy",
    "sfu_1638_without_krinov": "Barnard, Martin, Funt and Coath 2002",
    "skin_hyspex": "ISET",
    "nature_vrhel": "Vrhel, Gershon and Iwan 1994",
}
_CHARTS = ("colorchecker24_babelcolor", "colorchecker24_post2014")
_SCENES = ("cave_sponges", "cave_stuffed_toys")
_UNSEEN_COUNT = 200
_MAX_SCENE_BYTES = 64 * 2**20

CREDITS = (
    f"Lamps: {'; '.join(_LAMPS.values())}; modelled black bodies, CIE daylight and filters",
    f"Reflectances: {'; '.join(_REFLECTANCES.values())}",
)


def is_in_data(name: str) -> bool:
    """Whether it starts with `data:`. In another letter case, a file of that very name wins."""
    return name.startswith(PREFIX) or (name.lower().startswith(PREFIX) and not os.path.exists(name))


@dataclass(frozen=True)
class ReferenceData:
    """Each file is read when it is first needed, so work that needs none takes no folder."""

    folder: Path | None

    def locate(self, name: str, beside: Path = Path()) -> Path:
        """A config's path: in this set after `data:`, or else `beside` or in the working folder."""
        if is_in_data(name):
            return self.root / name[len(PREFIX) :]
        path = located(name, beside, beside_first=True)
        require_found(name, path)
        return Path(path)

    @property
    def root(self) -> Path:
        if self.folder is None:
            raise Error("this needs the reference data set; name it with --data or C2LUT_DATA")
        if not (self.folder / "spectra").is_dir():
            raise Error(f"{self.folder}: not the reference data set, which holds a spectra folder")
        return self.folder

    @cached_property
    def corpus(self) -> Corpus:
        """All that a shipped model may train on."""
        lamps = np.concatenate([self.lamps(name) for name in _LAMPS])
        return whole_corpus(lamps, self._reflectances, CREDITS)

    @cached_property
    def paper_lamps(self) -> np.ndarray:
        return np.concatenate([self.lamps(name) for name in _PAPER_LAMPS])

    @cached_property
    def by_mix(self) -> Split:
        return split_by_mix(self.paper_lamps, self._reflectances)

    @cached_property
    def by_source(self) -> Split:
        lamps = np.concatenate([self.lamps(name) for name in sorted({*_LAMPS, *_PAPER_LAMPS})])
        return split_by_source(lamps, self._reflectances)

    @cached_property
    def unseen_by_shipped(self) -> dict[str, np.ndarray]:
        """Lamps by kind, from sources that neither trained a shipped model nor chose its recipe."""
        modelled = (builtin_lamps.single_leds().values, builtin_lamps.phosphor_leds().values)
        sources = np.concatenate([self.lamps("sfu_barnard"), *modelled])
        seen = np.concatenate(
            [*map(self.lamps, _LAMPS), self.by_source.validation.lamps["ordinary"]]
        )
        return unseen_lamps(sources, seen, _UNSEEN_COUNT, np.random.default_rng(0))

    @cached_property
    def colorchecker(self) -> np.ndarray:
        """(24, 31), as made before November 2014."""
        return read_surfaces(self.root, _CHARTS[0])

    @cached_property
    def scenes(self) -> np.ndarray:
        """The CAVE scenes, (2, 512, 512, 31)."""
        return np.stack([self._scene(name) for name in _SCENES])

    def lamps(self, name: str) -> np.ndarray:
        return read_illuminants(self.root, name)

    @cached_property
    def _reflectances(self) -> list[np.ndarray]:
        charts = np.concatenate([read_surfaces(self.root, name) for name in _CHARTS])
        return [without_chart(read_surfaces(self.root, name), charts) for name in _REFLECTANCES]

    def _scene(self, name: str) -> np.ndarray:
        path = self.locate(f"{PREFIX}spectra/scenes/{name}.npz")
        arrays = read_arrays(read_bytes(path, _MAX_SCENE_BYTES, "scene"), _MAX_SCENE_BYTES)
        if np.shape(arrays.get("reflectance", ()))[2:] != WAVELENGTHS_NM.shape:
            raise Error(f"{path}: holds no (height, width, 31) reflectance array; copy it again")
        return arrays["reflectance"]
