"""A 3D lookup table on an even grid, such as a .cube file holds."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from c2lut import arguments, forks, native
from c2lut.choices import INTERPOLATIONS, Backend, Interpolation
from c2lut.errors import Error
from c2lut.lut import nodes, packed, strips
from c2lut.lut.gather import GatherTable
from c2lut.native import job

MAX_POINTS = 256  # as in the .cube format
# Far beyond any colour, and far enough from float32's limit that no blend can overflow.
_MAX_VALUE = 1e30
_TARGETS = {1: job.Target.OUT8, 2: job.Target.OUT16, 4: job.Target.FLOAT}  # by item size


class Lut:
    """An (N, N, N, 3) table, indexed [r, g, b], whose corners are `domain_min` and `domain_max`.

    It keeps its own copy of the table, never changes, and may be used from many threads at once.
    """

    def __init__(
        self, table: ArrayLike, domain_min: ArrayLike = 0.0, domain_max: ArrayLike = 1.0
    ) -> None:
        self._table = checked_table(table)
        self._set_domain(domain_min, domain_max)

    def _set_domain(self, domain_min: ArrayLike, domain_max: ArrayLike) -> None:
        self._low, self._high = _checked_domain(domain_min, domain_max)
        self._scale = (1 / (self._high - self._low)).astype(np.float32)
        self._unit_domain = bool((self._low == 0).all() and (self._high == 1).all())

    @property
    def table(self) -> np.ndarray:
        """The nodes, as read-only float32."""
        return self._table

    @property
    def size(self) -> int:
        """The number of points along each axis."""
        return len(self._table)

    @property
    def domain_min(self) -> tuple[float, ...]:
        return tuple(self._low.tolist())

    @property
    def domain_max(self) -> tuple[float, ...]:
        return tuple(self._high.tolist())

    def __reduce__(self) -> tuple[object, ...]:
        return Lut, (self._table, self._low, self._high)  # without the forms made for the kernels

    def __repr__(self) -> str:
        return f"<Lut of {self.size} points, from {self.domain_min} to {self.domain_max}>"

    @forks.postponed()
    def apply(
        self,
        rgb: np.ndarray,
        dtype: DTypeLike | None = None,
        threads: int | None = None,
        *,
        out: np.ndarray | None = None,
        interpolation: Interpolation = "tetrahedral",
        backend: Backend = "auto",
    ) -> np.ndarray:
        """Look up an (H, W, 3) image, or any (..., 3) array of colours.

        Integers have 1 at their full scale, in and out. Input beyond the domain takes the
        nearest edge, and NaN the lower one. Float results are not clipped. The result's type is
        `dtype`, else that of `out`, else the input's.
        """
        arguments.check_colours(rgb)
        arguments.check_choice("interpolation", interpolation, INTERPOLATIONS)
        if dtype is None and isinstance(out, np.ndarray):
            dtype = out.dtype
        elif dtype is None:
            dtype = np.float32 if rgb.dtype.kind == "f" else rgb.dtype.newbyteorder("=")
        result = arguments.checked_out(out, rgb.shape, arguments.checked_type(dtype), rgb)
        chosen, count = native.choose(backend), arguments.thread_count(threads)
        if rgb.size:
            self._look_up(rgb, result, interpolation, count, chosen)
        return result

    def _look_up(
        self,
        rgb: np.ndarray,
        out: np.ndarray,
        interpolation: Interpolation,
        threads: int,
        backend: str,
    ) -> None:
        apply = self._apply_native if backend == "native" else self._apply_opencv
        for source, target in zip(*map(_as_images, (rgb, out)), strict=True):
            apply(source, target, interpolation, threads)

    @cached_property
    def _gather(self) -> GatherTable:
        return GatherTable(self._table)

    @cached_property
    def _packed(self) -> packed.PackedTable | None:
        fits = self._unit_domain and self.size <= packed.MAX_POINTS
        fits = fits and self._table.min() >= 0 and self._table.max() <= 1
        return packed.PackedTable(self._table) if fits else None

    @cached_property
    def _float_nodes(self) -> job.Nodes:
        return nodes.float_nodes(self._table)

    @cached_property
    def _code_nodes(self) -> job.Nodes | None:
        """The fastest form, for integers in and 8 bits out, if this table fits it."""
        fits = self._unit_domain and self.size <= nodes.MAX_FIXED_POINTS
        fits = fits and max(-self._table.min(), self._table.max()) <= nodes.FIXED_RANGE
        return nodes.code_nodes(self._table) if fits else None

    def _apply_native(
        self, rgb: np.ndarray, out: np.ndarray, interpolation: Interpolation, threads: int
    ) -> None:
        samples = job.rgb_samples(rgb, self.domain_min, self.domain_max)
        in_codes = rgb.dtype.kind == "u" and out.itemsize == 1
        table = (self._code_nodes if in_codes else None) or self._float_nodes
        job.run(samples, table, out, _TARGETS[out.itemsize], interpolation, threads)

    def _apply_opencv(
        self, rgb: np.ndarray, out: np.ndarray, interpolation: Interpolation, threads: int
    ) -> None:
        in_codes = rgb.dtype.kind == "u" and rgb.dtype.isnative and out.itemsize == 1
        if in_codes and interpolation == "tetrahedral" and (words := self._packed):
            pieces = strips.pieces(rgb.shape[0], rgb.shape[1], packed.STRIP_PIXELS)
            strips.run(lambda piece: words.lookup(rgb[piece], out[piece]), pieces, threads)
            return
        table = self._gather

        def work(piece: tuple[slice, slice]) -> None:
            planes = strips.to_planes(rgb[piece]).reshape(3, -1)
            if not self._unit_domain:
                with np.errstate(over="ignore", invalid="ignore"):
                    planes -= self._low.astype(np.float32)[:, None]
                    planes *= self._scale[:, None]
            strips.store(table.lookup(strips.clamp(planes), interpolation), out[piece])

        strips.run(work, strips.pieces(*rgb.shape[:2]), threads)


def checked_table(table: ArrayLike) -> np.ndarray:
    """A read-only float32 copy of an (N, N, N, 3) table."""
    try:
        values = np.asarray(table)
    except (TypeError, ValueError):
        raise Error("a table is an (N, N, N, 3) array of numbers, indexed [r, g, b]") from None
    points = len(values) if values.ndim else 0
    if values.shape != (points, points, points, 3) or values.dtype.kind not in "fiu":
        raise Error(
            f"a table is (N, N, N, 3) floats, indexed [r, g, b], not {arguments.show_array(values)}"
        )
    if not 2 <= points <= MAX_POINTS:
        raise Error(f"a table has 2 to {MAX_POINTS} points a side, not {points}")
    if not -_MAX_VALUE <= float(values.min()) <= float(values.max()) <= _MAX_VALUE:
        raise Error("the table holds NaN, infinite or huge values; every entry must be finite")
    nodes = np.array(values, np.float32, order="C")
    nodes.flags.writeable = False
    return nodes


def _as_images(array: np.ndarray) -> list[np.ndarray]:
    """(H, W, 3) views that cover a (..., 3) array."""
    if array.ndim <= 3:
        return [array[(None,) * (3 - array.ndim)]]
    return [array[index] for index in np.ndindex(array.shape[:-3])]


def _checked_domain(domain_min: ArrayLike, domain_max: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    try:
        low, high = (np.full(3, np.asarray(end, np.float64)) for end in (domain_min, domain_max))
    except (TypeError, ValueError):
        raise Error("domain_min and domain_max are one number or three (R, G, B)") from None
    if not (np.abs([low, high]).max() < 1e30 and (high - low).min() > 1e-30):
        raise Error(
            f"the domain must be finite and rise on every axis, not {low.tolist()} "
            f"to {high.tolist()}"
        )
    return low, high
