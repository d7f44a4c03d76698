"""Files with Broadcom, FITS and SER headers, written without c2lut's help."""

import io
import struct

import numpy as np
from PIL import Image

from c2lut.raw.unpack import unpack

NOTE = (
    b"ev=-1 mlux=-1 exp=10785 ag=640 focus=255 gain_r=1.347 gain_b=2.316 greenness=0 "
    b"ccm=6096,-1964,-30,-1274,5632,-258,264,-3794,7632,0,0,0 md=0 tg=272 272 oth=0 0 b=0"
)
BROADCOM_ORDERS = ("RGGB", "GBRG", "BGGR", "GRBG")


def scene(order="RGGB", bits=12, size=(96, 64), black=1 / 16):
    """A mosaic that is brighter at the top, with a little grain. Red is weaker than blue."""
    width, height = size
    sites = np.reshape([{"R": 0.3, "G": 1, "B": 0.6}[colour] for colour in order], (2, 2))
    rows, columns = np.ogrid[:height, :width]
    level = (0.6 - 0.5 * rows / height + 0.1 * np.sin(columns / 5)) * sites[rows % 2, columns % 2]
    grain = np.random.default_rng(0).uniform(0, 0.004, level.shape)
    return ((level + grain + black) * 2**bits).astype(np.uint16)


def codes_of(frame, bits):
    return unpack(frame.rows, frame.layout, frame.size[0]) >> (16 - bits)


def csi2_rows(codes, bits):
    """Each group is its pixels' top bytes, and then their low bits, the first pixel's lowest."""
    if bits in (8, 16):
        return codes.astype(f"<u{bits // 8}").view(np.uint8)
    groups = codes.reshape(len(codes), -1, 2 if bits == 12 else 4).astype("<u4")
    spare, pixels = bits - 8, groups.shape[2]
    low = sum((groups[..., [i]] & (2**spare - 1)) << (spare * i) for i in range(pixels))
    parts = (groups >> spare).astype(np.uint8), low.view(np.uint8)[..., : spare * pixels // 8]
    return np.concatenate(parts, axis=2).reshape(len(codes), -1)


def broadcom_header(size, bits, order="RGGB", name="", padding=(0, 0)):
    header = bytearray(32768)
    header[:5], header[16 : 16 + len(name)] = b"BRCMo", name.encode()
    struct.pack_into("<4H", header, 0xD0, *size, *padding)
    struct.pack_into("<HBB", header, 0xF2, 33, BROADCOM_ORDERS.index(order), bits // 2 - 2)
    return bytes(header)


def broadcom_frame(codes, bits, padding=(0, 0)):
    height, width = np.add(codes.shape, padding[::-1])
    rows = csi2_rows(codes, bits)
    shape = -(-height // 16) * 16, -(-width * bits // 256) * 32
    return np.pad(rows, [(0, shape[0] - len(rows)), (0, shape[1] - rows.shape[1])]).tobytes()


def broadcom(codes, bits, order="RGGB", name="", padding=(0, 0)):
    header = broadcom_header(codes.shape[::-1], bits, order, name, padding)
    return header + broadcom_frame(codes, bits, padding)


def jpeg(model="RP_imx219", make="RaspberryPi", orientation=None):
    """As raspistill writes one, without the raw data."""
    exif = Image.Exif()
    exif.update({271: make, 272: model} | ({274: orientation} if orientation else {}))
    exif[34665] = {36867: "2020:10:01 14:55:00", 34855: 160, 37500: NOTE}
    file = io.BytesIO()
    Image.new("RGB", (32, 24), "grey").save(file, "JPEG", exif=exif.tobytes() if model else b"")
    return file.getvalue()


def fits(data, first="SIMPLE", **keys):
    """One header and its data. Unsigned words are offset, as the standard asks."""
    cards = {first: True if first == "SIMPLE" else "IMAGE"}
    cards["BITPIX"] = 8 * data.itemsize * (-1 if data.dtype.kind == "f" else 1)
    cards |= {"NAXIS": data.ndim} | {f"NAXIS{i}": n for i, n in enumerate(data.shape[::-1], 1)}
    if data.dtype == np.uint16:
        cards["BZERO"], data = 32768, (data ^ 0x8000).view(np.int16)
    lines = []
    for key, value in (cards | keys).items():
        text = (
            f"'{value:8}'" if isinstance(value, str) else f"{'T' if value is True else value:>20}"
        )
        lines.append(f"{key.replace('DATE_', 'DATE-'):8}= {text} / a comment".ljust(80))
    header = ("".join(lines) + "END").encode()
    body = data.astype(data.dtype.newbyteorder(">")).tobytes()
    return header + b" " * (-len(header) % 2880) + body + bytes(-len(body) % 2880)


def ser(frames, colour=8, bits=12, flag=0, count=None, step_ms=None):
    start = 638_000_000_000_000_000  # 2022-09-28 22:13:20
    count = len(frames) if count is None else count
    height, width = frames.shape[1:3]
    fields = 0, colour, flag, width, height, bits, count, b"", b"imx477", b"", start, start
    times = start + 10_000 * step_ms * np.arange(count, dtype="<i8") if step_ms else np.empty(0)
    header = b"LUCAM-RECORDER" + struct.pack("<7i40s40s40s2q", *fields)
    return header + frames.tobytes() + times.tobytes()
