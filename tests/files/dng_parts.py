"""Tags and opcodes for test DNGs, laid out as the specification has them."""

import struct

import numpy as np
import tifffile

import c2lut
from c2lut.errors import collecting_notices
from c2lut.raw.unpack import unpack
from tests.files.samples import write_dng

BLACK, WHITE = 256, 4095  # of `write_dng`
FLAT = np.full((64, 96), 1000, np.uint16)
GREY = (1000 - BLACK) / (WHITE - BLACK)
LINEAR = {"photometric": 34892, "planarconfig": "contig"}


def ratios(code, *values):
    """A tag of signed rationals."""
    terms = [term for value in np.ravel(values) for term in (round(value * 10000), 10000)]
    return code, "2i", len(terms) // 2, terms


def area(top=0, left=0, bottom=64, right=96, plane=0, planes=1, pitch=(1, 1)):
    return struct.pack(">4i4I", top, left, bottom, right, plane, planes, *pitch)


def opcode(kind, body, optional=False):
    return struct.pack(">4I", kind, 0x01030000, optional, len(body)) + body


def opcode_list(number, *opcodes):
    data = struct.pack(">I", len(opcodes)) + b"".join(opcodes)
    return {1: 51008, 2: 51009, 3: 51022}[number], 7, len(data), data


def gain_map(gains, optional=False, **where):
    """With its outer nodes on the picture's edges, as phones and drones write it."""
    grid = np.atleast_3d(np.asarray(gains, ">f4"))
    rows, columns, planes = grid.shape
    spacing = 1 / max(rows - 1, 1), 1 / max(columns - 1, 1)
    head = struct.pack(">2I4dI", rows, columns, *spacing, 0, 0, planes)
    return opcode(9, area(**where) + head + grid.tobytes(), optional)


def vignette(*terms, centre_xy=(0.5, 0.5)):
    return opcode(3, struct.pack(">7d", *terms, *[0] * (5 - len(terms)), *centre_xy))


def table(entries, **where):
    values = np.asarray(entries, ">u2")
    return opcode(7, area(**where) + struct.pack(">I", len(values)) + values.tobytes())


def polynomial(*terms, **where):
    return opcode(8, area(**where) + struct.pack(f">I{len(terms)}d", len(terms) - 1, *terms))


def per_line(kind, values, **where):
    return opcode(kind, area(**where) + struct.pack(f">I{len(values)}f", len(values), *values))


def trim(*bounds):
    return opcode(6, struct.pack(">4i", *bounds))


def bad_value(code):
    return opcode(4, struct.pack(">2I", code, 0))


def bad_places(points=(), rectangles=()):
    numbers = [number for place in (*points, *rectangles) for number in place]
    counts = 0, len(points), len(rectangles)
    return opcode(5, struct.pack(f">3I{len(numbers)}i", *counts, *numbers))


def warp(*radial, optional=False):
    return opcode(1, struct.pack(">I8d", 1, *radial, *[0] * (6 - len(radial)), 0.5, 0.5), optional)


def fisheye(*radial):
    return opcode(2, struct.pack(">I6d", 1, *radial, *[0] * (4 - len(radial)), 0.5, 0.5))


def warp_2(*radial, optional=False, reciprocal=False):
    terms = *radial, *[0] * (17 - len(radial)), 0, 1, 0.5, 0.5
    return opcode(14, struct.pack(">I21dI", 1, *terms, reciprocal), optional)


def write_other(path, *tags, samples=FLAT, **options):
    """A DNG of a camera that is no Pi's."""
    names = (271, "s", 0, "Maker"), (50708, "s", 0, "Other")
    options = {"subfiletype": 0, "model": "Other"} | options
    return write_dng(path, samples, *names, *tags, **options)


def write_nested(path, first, *below):
    """Each picture is its samples and tifffile's keywords. The rest lie below the first."""
    with tifffile.TiffWriter(path) as tiff:
        for index, (samples, options) in enumerate((first, *below)):
            tiff.write(samples, metadata=None, subifds=None if index else len(below), **options)
    return path


def read(path):
    """The frame, and its warnings as one text."""
    with collecting_notices() as notices:
        return c2lut.read_raw(path), "\n".join(notices)


def light(frame):
    """Each sample from 0 to 1 and shaded: (rows, columns), or with 3 planes if it is linear."""
    (width, height), order = frame.size, frame.layout.order
    samples = unpack(frame.rows, frame.layout, width).astype(float)
    gains = np.ones((1, 1, 3)) if frame.shading is None else frame.shading
    for axis, length in enumerate((height, width)):
        cells = gains.shape[axis]
        nodes = (np.arange(length) + 0.5) * cells / length - 0.5
        weights = np.array([np.interp(nodes, range(cells), unit) for unit in np.eye(cells)])
        gains = np.moveaxis(np.tensordot(weights, gains, (0, axis)), 0, axis)
    blacks = np.array(frame.black_levels)
    if order == "RGB":
        samples, black = samples.reshape(height, width, 3), blacks[[0, 1, 3]]
    else:
        rows, columns = np.indices((height, width))
        colours = (rows % 2 * 2 + columns % 2) ^ order.index("R")
        black, gains = blacks[colours], gains[rows, columns, np.array([0, 1, 1, 2])[colours]]
    return (samples - black) / (frame.clip_level - black) * gains
