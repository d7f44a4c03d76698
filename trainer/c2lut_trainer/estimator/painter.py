"""Scenes that the captures lack: Mondrians, charts, microscope slides, plants and film.

Each is (SIDE, SIDE, 3) balanced RGB, in which a neutral surface has equal channels.
"""

import cv2
import numpy as np

from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut.white.zones import SIDE

_Y, _X = (np.mgrid[:SIDE, :SIDE].astype(np.float32) + 0.5) / SIDE - 0.5
_FINE = 2 * SIDE  # patches are drawn at this size, so that some zones straddle an edge


class Painter:
    """Draws random scenes. `response` is the (31, 3) map from reflectance to balanced RGB."""

    def __init__(self, reflectances: np.ndarray, rng: np.random.Generator) -> None:
        self._rng = rng
        self._reflectances = reflectances.clip(1e-3, 1)
        blue, green, red = (
            self._reflectances[:, np.abs(WAVELENGTHS_NM - centre_nm) <= 20].mean(axis=1)
            for centre_nm in (460, 550, 650)
        )
        self._greens = self._reflectances[(green > 1.6 * blue) & (green > 1.2 * red)]
        self._browns = self._reflectances[(red > 1.1 * green) & (green > 1.1 * blue) & (red < 0.4)]

    def mondrian(self, response: np.ndarray) -> np.ndarray:
        """Random patches, from nearly grey to vivid, of real surfaces or of arbitrary RGB."""
        rng = self._rng
        across = np.exp(rng.uniform(np.log(4), np.log(SIDE + 8)) + rng.normal(0, 0.15, 2))
        rows, columns = across.astype(int)
        count = rows * columns
        kind = rng.random()
        if kind < 0.45:
            spread = np.exp(rng.uniform(np.log(0.03), np.log(0.9)))
            colours = rng.uniform(rng.uniform(0.1, 0.9), 1, (count, 1))
            colours = colours * np.exp(rng.normal(0, spread, (count, 3))).clip(0, 3)
            colours /= 2 * colours.mean()
        elif kind < 0.65:
            colours = rng.uniform(rng.uniform(0, 0.4), 1, (count, 3))
        else:
            colours = self.surfaces(count, response)
        self._add_greys(colours, rng.uniform(-0.3, 0.35))
        row, column = (np.arange(_FINE) * length // _FINE for length in (rows, columns))
        return _shrink(colours[row[:, None] * columns + column]) * self.shading()

    def chart(self, response: np.ndarray) -> np.ndarray:
        """Patches of colour, some of them grey, on a ground that is usually grey."""
        rng = self._rng
        rows, columns = rng.integers(3, 10, 2)
        colours = self.surfaces(rows * columns + 1, response)
        self._add_greys(colours[1:], rng.uniform(0.05, 0.4))
        self._add_greys(colours[:1], 0.8)

        size = min(rng.uniform(0.35, 1.3), 1)
        fill = min(rng.uniform(0.65, 1.1), 1)
        places = []
        for count in (rows, columns):
            place = ((np.arange(_FINE) + 0.5) / _FINE - rng.random() * (1 - size)) / size * count
            on_patch = (place >= 0) & (place < count) & (place % 1 < fill)
            places.append(np.where(on_patch, place.astype(int), -1))
        row, column = places[0][:, None], places[1]
        image = colours[np.where((row < 0) | (column < 0), 0, 1 + row * columns + column)]
        return _shrink(image) * self.shading()

    def bright_field(self, response: np.ndarray) -> np.ndarray:
        """A specimen in one or two stains, lit from behind, through a lens that vignettes."""
        rng = self._rng
        specimen = self._mask(rng.uniform(0.02, 0.9))
        absorbance = np.zeros((SIDE, SIDE, 3))
        for stain in self.surfaces(int(rng.integers(1, 3)), response):
            hue = -np.log(stain / stain.max() + 1e-3) + rng.uniform(0.05, 0.6)
            depth = np.exp(rng.uniform(0, 0.7) * self._texture() + rng.normal(-0.3, 0.4))
            absorbance += specimen * depth * hue
        radius_squared = 2 * (_X**2 + _Y**2)[..., None]
        falloff = rng.uniform(-0.3, 0.8) + rng.normal(0, 0.04, 3)
        field = np.exp(-absorbance - falloff.clip(0) * (radius_squared - 1 / 3))
        return field * (radius_squared < rng.uniform(0.3, 2.5))  # the field stop

    def leaves(self, response: np.ndarray) -> np.ndarray:
        """Foliage with a little gloss, over soil or a grey bench."""
        rng = self._rng
        first, second = self.surfaces(2, response, self._greens)
        share = 1 / (1 + np.exp(-self._texture() - rng.normal(1.5, 1)))
        foliage = share * first / first[1] + (1 - share) * second / second[1]
        gloss = rng.uniform(0, 0.25) * (self._texture() - 0.5).clip(0)
        foliage = foliage * np.exp(rng.uniform(0.1, 0.6) * self._texture()) + gloss
        ground = self.surfaces(1, response, self._browns)
        self._add_greys(ground, 0.5)
        ground = ground * rng.uniform(1, 6) * np.exp(rng.uniform(0, 0.4) * self._texture())
        cover = self._mask(rng.uniform(0.2, 1.05))
        return (cover * foliage + (1 - cover) * ground) * self.shading()

    def film(self, picture: np.ndarray, response: np.ndarray) -> np.ndarray:
        """A slide or a masked negative of a picture, with bare light showing at the edges."""
        rng = self._rng
        exposure = (picture / picture.mean()).clip(0.03, 8)
        if rng.random() < 0.5:
            base = np.full(3, 0.01)
            frame = np.minimum(0.15 * exposure ** rng.uniform(1, 1.5), 0.8)
        else:
            steps = np.interp(WAVELENGTHS_NM, (480, 520, 570, 610), (1, 0.5, 0.5, 0))
            base = 0.6 * np.exp(-rng.uniform(1, 2) * steps) @ response
            frame = base * (1 + exposure / 0.15) ** -rng.uniform(0.4, 0.7)
        edge = rng.uniform(0.3, 0.42)
        image = np.where((np.abs(_Y) > edge)[..., None], base, frame)
        holes = (_X * rng.uniform(3, 9) + rng.random()) % 1 < rng.uniform(0.4, 1.2)
        image[holes & (np.abs(_Y) > edge + 0.03)] = 1
        return cv2.GaussianBlur(image, (3, 3), rng.uniform(0.2, 0.5)) * self.shading()

    def surfaces(
        self, count: int, response: np.ndarray, among: np.ndarray | None = None
    ) -> np.ndarray:
        """(count, 3) balanced colours. A power deepens a reflectance, as more dye would."""
        among = self._reflectances if among is None else among
        spectra = among[self._rng.integers(len(among), size=count)]
        peaks = spectra.max(axis=1, keepdims=True)
        return peaks * (spectra / peaks) ** self._rng.uniform(1, 2.5, (count, 1)) @ response

    def shading(self) -> np.ndarray:
        """(SIDE, SIDE, 1) light that is even, or slopes across the frame."""
        return np.exp(self.slope() * max(self._rng.uniform(-1, 1), 0))[..., None]

    def slope(self) -> np.ndarray:
        """(SIDE, SIDE) distances, in frames, from a random line through the centre."""
        angle = self._rng.uniform(0, 2 * np.pi)
        return _X * np.cos(angle) + _Y * np.sin(angle)

    def blob(self, area: float) -> np.ndarray:
        """A mask of an ellipse or a rectangle, of about this share of the frame."""
        rng = self._rng
        stretch = np.exp(rng.normal(0, 0.3))
        x, y = rng.uniform(-0.4, 0.4, 2)
        across, down = np.abs(_X - x) * stretch, np.abs(_Y - y) / stretch
        if rng.random() < 0.5:
            return np.pi * (across**2 + down**2) < area
        return 4 * np.maximum(across, down) ** 2 < area

    def _add_greys(self, colours: np.ndarray, share: float) -> None:
        grey = self._rng.random(len(colours)) < share
        levels = self._rng.uniform(0.15, 0.95, (grey.sum(), 1)) ** 2
        tint = max(self._rng.uniform(-0.01, 0.015), 0)
        colours[grey] = levels * np.exp(self._rng.normal(0, tint, (grey.sum(), 3)))

    def _texture(self) -> np.ndarray:
        """(SIDE, SIDE, 1) noise of about unit variance, at a random scale."""
        cells = self._rng.integers(3, SIDE)
        noise = self._rng.standard_normal((cells, cells), np.float32)
        return cv2.resize(noise, (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)[..., None]

    def _mask(self, share: float) -> np.ndarray:
        """(SIDE, SIDE, 1) soft-edged shapes that cover about this share of the frame."""
        noise = self._texture()
        threshold = np.sort(noise, axis=None)[int(max(1 - share, 0) * (noise.size - 1))]
        return ((noise - threshold) * self._rng.uniform(2, 10) + 0.5).clip(0, 1)


def _shrink(image: np.ndarray) -> np.ndarray:
    return cv2.resize(image, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
