"""IES TM-27, the XML format for a lamp's or a surface's spectrum (.spdx).

Read with expat's callbacks and not ElementTree, so that entities and depth can be refused as
they come.
"""

import re
from collections.abc import Iterable
from xml.parsers import expat

import numpy as np

from c2lut.errors import Error
from c2lut.spectra import axis, quantities, units
from c2lut.spectra.cells import number
from c2lut.spectra.record import Table, check_table_count, rising

MAX_CHARACTERS = 8 * 2**20
MAX_DEPTH = 32

_START = re.compile(r"<(?:\?xml|!doctype|!--|html|(?:\w{1,40}:)?iestm)", re.IGNORECASE)
_QUANTITIES = {
    **dict.fromkeys(("exitance", "flux", "intensity", "irradiance", "radiance"), quantities.LIGHT),
    **dict.fromkeys(("reflectance", "transmittance", "r-factor", "t-factor"), quantities.RATIO),
    "absorptance": quantities.ABSORBANCE,
}


def is_xml(start: str) -> bool:
    return bool(_START.match(start.lstrip()))


def read_tm27(blocks: Iterable[str]) -> list[Table]:
    reader = _Reader()
    characters = 0
    try:
        for block in blocks:
            if characters + len(block) > MAX_CHARACTERS:
                raise Error(f"over {MAX_CHARACTERS // 2**20} MiB of XML; save the spectrum as CSV")
            reader.parser.Parse(block if characters else block.lstrip(), False)
            characters += len(block)
        reader.parser.Parse("", True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise Error(f"line {error.lineno}: damaged XML ({cause}); export it again") from None
    if not reader.tables:
        raise Error("XML, but without the SpectralData of IES TM-27; export TM-27 or CSV")
    return reader.tables


class _Reader:
    def __init__(self) -> None:
        self.tables: list[Table] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.StartDoctypeDeclHandler = self._doctype
        self._text: list[str] = []
        self.parser.CharacterDataHandler = self._text.append
        self._depth = 0
        self._name = self._note = self._quantity = self._wavelength = ""
        self._samples: list[tuple[float, float, int]] = []  # wavelength, value and line

    def _doctype(self, *_: object) -> None:
        # Entities can be declared nowhere else.
        raise Error("XML with a DOCTYPE, which IES TM-27 does not use; export TM-27 or CSV")

    def _start(self, _: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise Error(f"XML nested more than {MAX_DEPTH} deep; export TM-27 or CSV")
        self._text.clear()
        named = (value for key, value in attributes.items() if _local(key) == "wavelength")
        self._wavelength = next(named, "")

    def _end(self, tag: str) -> None:
        self._depth -= 1
        name, text = _local(tag), "".join(self._text).strip()
        self._text.clear()
        if name != "spectraldata" and units.is_stated(text):  # TM-27 has no field for photons
            self._note = " ".join(text[:300].split())
        if name == "description":
            self._name = " ".join(text[:200].split())
        elif name == "spectralquantity":
            self._quantity = text[:200].lower()
        elif name == "spectraldata" and (text or self._wavelength):
            self._add_sample(text)
        if self._samples and (name == "spectraldistribution" or not self._depth):
            self._add_table()

    def _add_sample(self, text: str) -> None:
        line = self.parser.CurrentLineNumber
        nm, value = axis.wavelength(self._wavelength, prefix=False), number(text)
        self._wavelength = ""
        if nm is None or not 1 <= nm <= 1e6:
            raise Error(f"line {line}: SpectralData has no wavelength in nanometres; correct it")
        if value is None or not np.isfinite(value):
            raise Error(f"line {line}: {text[:40]!r} is not a number; correct or remove it")
        self._samples.append((nm, value, line))

    def _add_table(self) -> None:
        nm, values, lines = np.array(self._samples).T
        lines = lines.astype(int)
        table = Table(
            [self._name],
            nm,
            values[None],
            lines[None],
            percent=False,
            titles=[f"Units\t{self._note}", f"Quantity\t{self._quantity}"],
            quantity=_QUANTITIES.get(self._quantity, ""),
        )
        self.tables.append(rising(table, lines))
        check_table_count(len(self.tables))
        self._samples, self._quantity = [], ""


def _local(name: str) -> str:
    """Writers disagree on the namespace, so it is not looked at."""
    return name.rpartition(":")[2].lower()
