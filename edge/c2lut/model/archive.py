"""Reading an untrusted .npz: numbers only, and sizes checked before anything is allocated.

zipfile and NumPy's header reader do the parsing. `numpy.load` is not used, as it allocates
whatever shape a header claims, and sets no limit on what a file unpacks to.
"""

import io
import math
import zipfile

import numpy as np

from c2lut.errors import Error

MAX_ARRAYS = 4096  # in a file that c2lut did not write
_MAX_HEADER_BYTES = 512  # NumPy writes 128, and parses them slowly
_ENTRY_MARK = b"PK\x01\x02"  # starts each entry of a zip file's index
_OUR_FIRST_NAME, _NAME_OFFSET = b"header.npy", 30  # of the first entry in a zip file


def read_arrays(data: bytes, limit_bytes: int) -> dict[str, np.ndarray]:
    """Every array in an archive, read-only."""
    # zipfile would first make an object of every entry.
    if data.count(_ENTRY_MARK) > MAX_ARRAYS and not data.startswith(_OUR_FIRST_NAME, _NAME_OFFSET):
        raise Error(f"not a c2lut model: it holds more than {MAX_ARRAYS} files")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > limit_bytes:
                raise Error(f"it unpacks to more than the {limit_bytes / 2**20:g} MiB limit")
            return {m.filename.removesuffix(".npy"): _read_array(archive, m) for m in members}
    except Error:
        raise
    except Exception as error:  # zipfile, zlib and NumPy's header parser share no base class
        raise Error("truncated, damaged or not an .npz file; copy it again") from error


def _read_array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("only deflate bounds its output while unpacking")
    with archive.open(member) as file:
        stream = io.BytesIO(file.read(member.file_size))
    old = np.lib.format.read_magic(stream) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    )
    shape, fortran_order, dtype = read_header(stream, max_header_size=_MAX_HEADER_BYTES)
    if dtype.kind not in "fiub":
        raise Error(f"not a c2lut model: {member.filename!r:.80} holds {dtype!s:.80}, not numbers")
    values = np.frombuffer(stream.read(), dtype, math.prod(shape))
    return values.reshape(shape, order="F" if fortran_order else "C")
