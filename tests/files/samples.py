"""Small files of each kind, written without c2lut's help."""

import json
import struct

import cv2
import numpy as np
import tifffile


def mosaic(height=64, width=96, bits=12, seed=0):
    """A smooth RGGB picture with some grain, in the sensor's own codes."""
    rng = np.random.default_rng(seed)
    level = cv2.resize(rng.uniform(0.2, 0.9, (4, 9)), (width, height))
    level *= np.tile([[0.5, 1], [1, 0.7]], (height // 2, width // 2))
    level += rng.normal(0, 0.002, level.shape) + 1 / 16
    return (level * 2**bits).astype(np.uint16)


def write_dng(path, samples, *tags, model="imx477", data=None, photometric=32803, **options):
    """A 12-bit RGGB DNG. Each tag is tifffile's (code, type, count, value), and wins."""
    matrix = (7000, -1000, -700, -4000, 12000, 2000, -800, 2000, 6000)
    usual = [
        (271, "s", 0, "Raspberry Pi"),
        (272, "s", 0, model),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50714, "H", 1, 256),
        (50717, "H", 1, 4095),
        (50721, "2i", 9, [part for value in matrix for part in (value, 10000)]),
        (50728, "2I", 3, (5, 10, 1, 1, 7, 10)),
        (50778, "H", 1, 21),
    ]
    chosen = {tag[0]: tag for tag in (*usual, *tags)}
    if data is not None:  # already compressed: one strip or tile, or a list of them
        options |= {"shape": samples.shape, "dtype": samples.dtype}
    tifffile.imwrite(
        path,
        samples if data is None else iter(data if isinstance(data, list) else [data]),
        photometric=photometric,
        metadata=None,
        extratags=[tag for tag in chosen.values() if tag[3] is not None],
        **options,
    )
    return path


def gain_map(gains):
    """An OpcodeList2 tag that multiplies every site by a grid over the whole picture."""
    rows, columns = np.shape(gains)
    body = struct.pack(">8I", 0, 0, 64, 96, 0, 1, 1, 1)
    body += struct.pack(">2I4dI", rows, columns, 1 / (rows - 1), 1 / (columns - 1), 0, 0, 1)
    body += np.asarray(gains, ">f4").tobytes()
    data = struct.pack(">5I", 1, 9, 0x01030000, 0, len(body)) + body
    return 51009, 7, len(data), data


def tuning_blocks():
    """Red falls off towards the left, by more under cool light."""
    slope = np.tile(np.linspace(1, 0, 16), 12)
    ccm = [1.8, -0.5, -0.3, -0.3, 1.7, -0.4, 0.0, -0.7, 1.7]
    return {
        "rpi.black_level": {"black_level": 4096},
        "rpi.awb": {"ct_curve": [2800, 0.8, 0.35, 4500, 0.55, 0.55, 6500, 0.45, 0.7]},
        "rpi.ccm": {"ccms": [{"ct": 2800, "ccm": ccm}, {"ct": 6500, "ccm": ccm}]},
        "rpi.alsc": {
            "luminance_strength": 0.5,
            "calibrations_Cr": [
                {"ct": 3000, "table": (1 + 0.2 * slope).round(3).tolist()},
                {"ct": 5000, "table": (1 + 0.4 * slope).round(3).tolist()},
            ],
            "calibrations_Cb": [{"ct": 3000, "table": [1.5] * 192}],
            "luminance_lut": [2.0] * 192,
        },
    }


def tuning_text(blocks=None):
    algorithms = [{name: block} for name, block in (blocks or tuning_blocks()).items()]
    return json.dumps({"version": 2.0, "target": "bcm2835", "algorithms": algorithms}, indent=1)


def metadata_text(count=3):
    """As rpicam-raw prints it, with a value that is not JSON."""
    record = (
        '{{\n    "SensorTimestamp": {},\n    "ScalerCrop": (0, 0)/96x64,\n    "Lux": nan,\n'
        '    "ColourGains": [ 2.0, 1.25 ],\n    "DigitalGain": 1.5,\n'
        '    "SensorBlackLevels": [ 4096, 4100, 4104, 4108 ]\n}}'
    )
    return "[\n" + ",\n".join(record.format(index * 40_000_000) for index in range(count)) + "\n]\n"


def cube_text(table, head=""):
    rows = np.asarray(table).transpose(2, 1, 0, 3).reshape(-1, 3)
    body = "".join(f"{r:.6f} {g:.6f} {b:.6f}\n" for r, g, b in rows)
    return f"{head}LUT_3D_SIZE {len(table)}\n{body}"
