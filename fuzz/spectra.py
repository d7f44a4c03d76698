"""Files of spectra."""

from c2lut.spectra.files import read_camera, read_spectra
from fuzz.target import Target


def _spectra() -> list[bytes]:
    rows = [(nm, nm / 700, 1 - abs(nm - 550) / 200, 400 / nm) for nm in range(400, 701, 20)]
    columns = "nm,r,g,b\n" + "".join("{},{:.2f},{:.2f},{:.2f}\n".format(*row) for row in rows)
    across = "\n".join(";".join(f"{v:.1f}" for v in line) for line in zip(*rows, strict=True))
    return [columns.encode(), across.replace(".", ",").encode("utf-16")]


TARGETS = {
    "spectra": Target(lambda path: (read_spectra(path), read_camera(path)), _spectra),
}
