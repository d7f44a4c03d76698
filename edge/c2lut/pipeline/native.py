"""The back end that hands a whole frame to the C kernels."""

from functools import cache

import numpy as np

from c2lut.lut import nodes
from c2lut.native import job
from c2lut.native.job import Method, Samples, Source, Target
from c2lut.pipeline.denoise import TOLERANCE_DEVIATIONS, peak_lift
from c2lut.pipeline.quad import grey_response
from c2lut.pipeline.scene import Scene
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import Noise

_TARGETS = {
    "srgb": Target.SRGB8,
    "srgb_bgr": Target.SRGB8,
    "srgb16": Target.SRGB16,
    "linear": Target.FLOAT,
    "xyz": Target.FLOAT,
    "yuv420": Target.YUV420,
}
_PACKED = {"csi2p": Source.RAW_CSI2P, "comp1": Source.RAW_COMP1}


class NativeBackend:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._target = scene, _TARGETS[scene.output]
        if self._target in (Target.SRGB8, Target.YUV420):
            table = nodes.light_nodes(scene.in_output_space(_on_octaves(scene)))
        else:
            table = nodes.float_nodes(*scene.baked())
        self._nodes = table._replace(
            keeps_excess=scene.keeps_excess,
            greys=grey_response(scene).astype(np.float32),
            bends_greys=scene.is_bent,
        )

    def process(
        self,
        frame: RawFrame,
        out: np.ndarray,
        method: str,
        threads: int,
        noise: Noise | None = None,
    ) -> None:
        self._run(_samples(frame, noise), frame, out, Method[method.upper()], threads)

    def apply(self, rgb: np.ndarray, out: np.ndarray, threads: int) -> None:
        self._run(job.rgb_samples(rgb), None, out, Method.BILINEAR, threads)

    def _run(
        self,
        samples: Samples,
        frame: RawFrame | None,
        out: np.ndarray,
        method: Method,
        threads: int,
    ) -> None:
        gains, interpolation = self._scene.gain_grid(frame), self._scene.interpolation
        target = Target.YUV420 if out.ndim == 2 else self._target
        job.run(samples, self._nodes, out, target, interpolation, threads, gains, method)


def _samples(frame: RawFrame, noise: Noise | None) -> Samples:
    layout, (width, height) = frame.layout, frame.size
    step = 2 ** (16 - layout.bits)  # of one code, on the 16-bit scale
    blacks = frame.black_levels
    black = [level / step for level in blacks]
    scale = [step / max(frame.clip_level - level, 1e-3) for level in blacks]
    if layout.order == "RGB":
        rgb = frame.rows.view(np.uint16).reshape(height, width, 3)
        return Samples(rgb, Source.RGB16, frame.size, black, scale)
    source = _PACKED.get(layout.packing, Source.RAW8 if layout.bits == 8 else Source.RAW16)
    red_site = layout.order.index("R")
    samples = Samples(frame.rows, source, frame.size, black, scale, layout.bits, red_site)
    if noise is None:
        return samples
    shot, floor, quietness_rgb = noise.times(TOLERANCE_DEVIATIONS)
    return samples._replace(
        tolerance=(shot / step, floor / step**2),
        peak_lift=peak_lift(noise, frame.clip_level),
        quietness_rgb=quietness_rgb,
    )


def _on_octaves(scene: Scene) -> np.ndarray:
    """The scene's XYZ at the 8-bit path's nodes, looked up as any other colours would be."""
    grid = _octave_grid()
    xyz, table = np.empty_like(grid), nodes.float_nodes(scene.table_xyz, scene.gamma)
    job.run(job.rgb_samples(grid), table, xyz, Target.FLOAT, scene.interpolation, 1)
    return xyz.reshape(len(grid), len(grid), len(grid), 3)


@cache
def _octave_grid() -> np.ndarray:
    """Every node's RGB, as an image with one row for each level of red."""
    levels = nodes.octave_levels().astype(np.float32)
    grid = np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), axis=-1)
    return grid.reshape(len(levels), -1, 3)
