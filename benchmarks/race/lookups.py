"""The peers that apply a 3D LUT. Each imports its library only when it is entered."""

import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np

from benchmarks.race.course import Course
from benchmarks.race.runner import Runner, aligned, in_layout, output_type
from c2lut_export.cube_writer import cube_bytes


def opencolorio(course: Course, layout: str) -> Runner:
    """Layouts: "RGB", "RGBA", "planar", and "RGBA in place" for floats."""
    import PyOpenColorIO as ocio

    depths = {1: ocio.BIT_DEPTH_UINT8, 2: ocio.BIT_DEPTH_UINT16, 4: ocio.BIT_DEPTH_F32}

    def described(image: np.ndarray) -> object:
        depth, (row, pixel, channel) = depths[image.itemsize], image.strides
        if layout == "planar":
            return ocio.PlanarImageDesc(*np.moveaxis(image, 2, 0), *course.size, depth, pixel, row)
        return ocio.PackedImageDesc(image, *course.size, image.shape[2], depth, channel, pixel, row)

    transform = ocio.Lut3DTransform(course.points)
    transform.setData(course.table.ravel())
    transform.setInterpolation(ocio.INTERP_TETRAHEDRAL)
    channels = layout.split()[0]
    source = in_layout(course.rgb, channels)
    target = in_layout(np.empty(course.rgb.shape, output_type(course)), channels)
    processor = ocio.Config.CreateRaw().getProcessor(transform)
    cpu = processor.getOptimizedCPUProcessor(
        depths[source.itemsize], depths[target.itemsize], ocio.OPTIMIZATION_DRAFT
    )
    if layout.endswith("in place"):
        reset = partial(np.copyto, target, source)
        return Runner(partial(cpu.apply, described(target)), lambda: target[..., :3], reset)
    return Runner(partial(cpu.apply, described(source), described(target)), lambda: target[..., :3])


def ffmpeg(course: Course, layout: str) -> Runner:
    """The lut3d filter alone, through PyAV. It keeps its input's depth, and is not made to cut it.

    The layout is a pixel format.
    """
    import av

    frame = av.VideoFrame(*course.size, layout)

    def channels(frame: av.VideoFrame) -> list[np.ndarray]:
        planes = [
            np.frombuffer(p, course.rgb.dtype).reshape(frame.height, -1) for p in frame.planes
        ]
        if len(planes) == 3:
            return [planes[index][:, : frame.width] for index in (2, 0, 1)]  # stored G, B, R
        step = 4 if layout.startswith("rgba") else 3
        return [planes[0][:, start : step * frame.width : step] for start in range(3)]

    for index, channel in enumerate(channels(frame)):
        channel[...] = course.rgb[..., index]
    graph = av.filter.Graph()
    graph.threads = 1
    with tempfile.TemporaryDirectory() as folder:
        cube = Path(folder, "table.cube")
        cube.write_bytes(_cube(course.points))
        graph.link_nodes(
            graph.add_buffer(width=frame.width, height=frame.height, format=layout, time_base=1),
            graph.add("lut3d", file=str(cube), interp="tetrahedral"),
            graph.add("buffersink"),
        ).configure()
    latest = []

    def run() -> None:
        latest.clear()  # which returns the last frame's memory to FFmpeg's pool
        graph.vpush(frame)
        latest.append(graph.vpull())
        assert latest[0].format.name == layout, "FFmpeg put a conversion in"

    return Runner(run, lambda: np.dstack(channels(latest[0])))


def pillow(course: Course, layout: str) -> Runner:
    """Color3DLUT, which is trilinear. Layouts: "RGB" and "RGBA", both four bytes a pixel."""
    from PIL import Image, ImageFilter

    # It makes a new image for each frame. With a pool, that costs no page faults.
    Image.core.set_blocks_max(64)
    image = Image.fromarray(course.rgb).convert(layout)
    table = np.ascontiguousarray(course.table.transpose(2, 1, 0, 3))
    lut, latest = ImageFilter.Color3DLUT(course.points, table), []

    def run() -> None:
        latest.clear()
        latest.append(image.filter(lut))

    return Runner(run, lambda: np.asarray(latest[0])[..., :3])


def grid_sample(course: Course, layout: str) -> Runner:
    """The paper's lookup, which is trilinear. The layout is the table's. Scaling is free."""
    import torch

    torch.set_num_threads(1)
    table = torch.from_numpy(course.table.copy()).permute(3, 2, 1, 0)[None]
    formats = {"planar": torch.contiguous_format, "channels last": torch.channels_last_3d}
    table = table.contiguous(memory_format=formats[layout])
    grid, latest = torch.from_numpy(course.rgb * 2 - 1)[None, None], []

    def run() -> None:
        latest.clear()
        with torch.inference_mode():
            latest.append(torch.nn.functional.grid_sample(table, grid, align_corners=True))

    return Runner(run, lambda: latest[0][0, :, 0].permute(1, 2, 0).numpy())


def memcpy(course: Course, layout: str) -> Runner:
    """The limit: a copy that reads and writes as many bytes in all as the job does."""
    source = course.mosaic if course.job == "raw" else course.rgb
    count = (source.nbytes + 3 * course.pixels * np.dtype(output_type(course)).itemsize) // 2
    target = aligned((count,), np.uint8)
    return Runner(partial(np.copyto, target, aligned((count,), np.uint8)), lambda: target)


@cache
def _cube(points: int) -> bytes:
    return cube_bytes(Course("uint8", "random", points=points).table, "race", (1, 1, 1))
