"""CGATS.17 text, as ArgyllCMS (.sp, .ti3, .ccss) and X-Rite's programs write it.

Parsed here because the libraries that read it, Little CMS and colour-science, are not on a Pi.
"""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from c2lut.errors import Error
from c2lut.spectra import quantities, units
from c2lut.spectra.axis import MIN_WAVELENGTHS, names_wavelengths
from c2lut.spectra.cells import Row, check_size, number
from c2lut.spectra.headings import row_name
from c2lut.spectra.record import Table, check_table_count, rising

MAX_FIELDS = 20_000
MAX_KEYWORDS = 1000

_FORMAT = re.compile(r'^[ \t"]{0,9}BEGIN_DATA_FORMAT\b', re.IGNORECASE | re.MULTILINE)
_BAND = re.compile(r"(?:SPEC(?:TRAL|TRUM)?_?(?:NM)?|NM|R)?_?([1-9]\d{2,3}(?:[.,]\d{1,6})?)(?:NM)?")
_PICOMETRES = re.compile(r"^(SPEC_\d{3,4})(\d{3})$")  # as colord names bands that are 1 nm apart
_WORD = re.compile(r'"([^"]*)"?|(#).*|([^\s";]+)')
_WORD_BETWEEN_COMMAS = re.compile(r'"([^"]*)"?|(#).*|([^\s";,]+)')

Lines = Iterator[tuple[int, str]]


def is_cgats(start: str) -> bool:
    """Whether the text is CGATS with a set for each spectrum, and not a line for each band."""
    match = _FORMAT.search(start)
    fields = start[match.end() : match.end() + 200].upper().split()[:3] if match else []
    return bool(match) and not any(
        field == "SPECTRAL_NM" or names_wavelengths(field) for field in fields
    )


def read_cgats(text_lines: Iterable[str]) -> list[Table]:
    lines = enumerate(text_lines, 1)
    tables: list[Table] = []
    keywords: dict[str, str] = {}
    fields: list[str] = []
    pattern, count = _WORD, 0
    for line, text in lines:
        check_size(line, 0)
        key, *rest = _words(text[:10_000].rstrip(", "), _WORD) or [""]
        key, _, value = key.upper().partition(",")
        if key == "BEGIN_DATA_FORMAT":
            fields, pattern = _fields(text, lines)
        elif key == "BEGIN_DATA":
            count += 1
            check_table_count(count)
            if table := _table(_sets(lines, len(fields), pattern), fields, keywords):
                tables.append(table)
        elif len(keywords) < MAX_KEYWORDS:
            keywords[key] = rest[0] if rest else value
            if units.is_stated(text):  # in a description or a comment
                keywords = {"NOTED_UNIT": text[:300], **keywords}
    if not tables:
        raise Error(
            "a CGATS file with no spectra in it; measure again with spectral data saved, "
            "in fields such as SPEC_400"
        )
    return tables


def _words(text: str, pattern: re.Pattern[str]) -> list[str]:
    return [quoted or bare for quoted, comment, bare in pattern.findall(text) if not comment]


def _fields(first: str, lines: Lines) -> tuple[list[str], re.Pattern[str]]:
    """The names of the fields, and how values are told apart."""
    fields = _words(first.upper(), _WORD_BETWEEN_COMMAS)[1:]
    pattern = _WORD
    while fields[-1:] != ["END_DATA_FORMAT"]:
        line, text = next(lines, (0, ""))
        if not line:
            raise Error("the file ends before END_DATA_FORMAT; copy or save it again")
        check_size(line, 0)
        if len(fields) > MAX_FIELDS or len(text) > 40 * MAX_FIELDS:
            raise Error(f"line {line}: more than {MAX_FIELDS:,} fields; save coarser steps")
        fields += _words(text.upper(), _WORD_BETWEEN_COMMAS)
        if re.search(r'[\w"], ?"?[A-Za-z]', text.partition("#")[0]):
            pattern = _WORD_BETWEEN_COMMAS
    return fields[:-1], pattern


def _sets(lines: Lines, width: int, pattern: re.Pattern[str]) -> Iterator[Row]:
    """Each set's values. One may run over several lines, but must end with a line."""
    cells: list[str] = []
    first_line = count = 0
    for line, text in lines:
        check_size(line, count * width)
        if len(text) > 40 * MAX_FIELDS:
            raise Error(f"line {line} is too long for one set; put each set on its own line")
        words = _words(text, pattern)
        is_end = bool(words) and words[0].upper().rstrip(",") == "END_DATA"
        if is_end and not cells:
            return
        if not cells:
            first_line = line
            # Between tabs, a name may be empty or hold spaces without being quoted.
            if words and len(words) != width and text.rstrip().count("\t") == width - 1:
                words = [cell.strip('" ') for cell in text.rstrip().split("\t")]
        if is_end or len(cells) + len(words) > width:
            raise Error(
                f"line {first_line} has {len(cells) or len(words)} values for {width} fields; "
                "give every field one value, and put names in quotes"
            )
        cells += words
        if cells and len(cells) == width:
            yield Row(first_line, cells)
            cells, count = [], count + 1
    raise Error("the file ends before END_DATA; copy or save it again")


def _table(sets: Iterator[Row], fields: list[str], keywords: dict[str, str]) -> Table | None:
    bands = {
        column: float(match[1].replace(",", "."))
        for column, field in enumerate(fields)
        if (match := _BAND.fullmatch(_PICOMETRES.sub(r"\1.\2", field)))
    }
    if len(bands) < MIN_WAVELENGTHS:
        for _ in sets:  # such as the calibration curves that follow a display's readings
            pass
        return None
    columns = list(bands)
    named = [i for i, field in enumerate(fields) if field.startswith("SAMPLE") or "NAME" in field]
    labels, values, lines = [], [], []
    for row in sets:
        labels.append([row.cells[column] for column in named[:4]])
        values.append(row.numbers(columns))
        lines.append([row.line])
    if not values:
        return None

    norm = number(keywords.get("SPECTRAL_NORM", "")) or 0
    has_norm = 1e-9 < norm < 1e12
    with np.errstate(over="ignore"):
        scaled = (np.array(values) / (norm if has_norm else 1)).clip(-1e300, 1e300)
    table = Table(
        [row_name(cells) for cells in labels],
        _wavelengths(np.array(list(bands.values())), keywords),
        scaled,
        np.broadcast_to(lines, scaled.shape),
        percent=not has_norm and fields[columns[0]].startswith("SPEC_"),  # Argyll's habit
        headings=list(zip(*labels, strict=True)),
        titles=[f"Units\t{value}" for key, value in keywords.items() if "UNIT" in key],
        quantity=_quantity(keywords, fields, len(values)),
    )
    return rising(table, table.lines[0])


def _wavelengths(named_nm: np.ndarray, keywords: dict[str, str]) -> np.ndarray:
    """Argyll rounds the names of its 3.33 nm bands, yet some of its files have a wrong start."""
    start_nm, end_nm = (number(keywords.get(f"SPECTRAL_{end}_NM", "")) for end in ("START", "END"))
    if start_nm is None or end_nm is None or max(abs(start_nm), abs(end_nm)) > 1e5:
        return named_nm
    even_nm = np.linspace(start_nm, end_nm, len(named_nm))
    return even_nm if abs(even_nm - named_nm).max() < 1 else named_nm


def _quantity(keywords: dict[str, str], fields: list[str], count: int) -> str:
    stated = " ".join(
        keywords.get(key, "") for key in ("MEAS_TYPE", "MEASUREMENT_TYPE", "MEASUREMENT_MODE")
    ).upper()
    device = keywords.get("DEVICE_CLASS", "").upper()
    if "CCSS" in keywords or device == "DISPLAY":
        return quantities.DISPLAY
    if "EMIS" in stated + device or "AMBIENT" in stated:
        return quantities.LIGHT
    if "REFLECT" in stated or "TRANSMI" in stated or device in ("OUTPUT", "INPUT"):
        return quantities.RATIO
    # Patches that were made from inks or from RGB values are a chart.
    is_chart = count > 1 and ("RGB_R" in fields or "CMYK_C" in fields)
    return quantities.RATIO if is_chart else ""
