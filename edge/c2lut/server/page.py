"""The page as one self-contained document, so that it needs no network and one token check."""

import base64
import hashlib
from pathlib import Path
from typing import Any

from c2lut.extras import has_flat_field
from c2lut.model.identity import model_label
from c2lut.model.model import Model
from c2lut.white.lamps import calibrated_lamps
from c2lut.white_point import chromaticity_rg

_STATIC = Path(__file__).with_name("static")
_SCRIPTS = ("plot.js", "http.js", "white.js", "dials.js", "keep.js", "calibrate.js", "page.js")


def build_page() -> tuple[str, str]:
    """The HTML, and a content security policy that lets only its own script and style run."""
    style, script = _read("page.css"), "".join(map(_read, _SCRIPTS))
    html = _read("index.html").replace("<style></style>", f"<style>{style}</style>")
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; "
        "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    )
    return html.replace("<script></script>", f"<script>{script}</script>"), policy


def describe_model(model: Model) -> dict[str, Any]:
    """What it is, and what the chromaticity plot draws behind the white point."""
    curve = []
    if model.locus is not None:
        points = chromaticity_rg(model.locus.whites).round(4).tolist()
        curve = [
            {"kelvin": round(kelvin), "rg": rg}
            for kelvin, rg in zip(model.locus.kelvin.tolist(), points, strict=True)
        ]
    outline = [] if model.light_rg is None else model.light_rg.tolist()
    return {
        "camera": model.camera,
        "label": model_label(model),
        "lamps": [lamp._asdict() for lamp in calibrated_lamps(model)],
        "has_flat_field": has_flat_field(model.extras),
        "curve": curve,
        "light_rg": outline,
    }


def _read(name: str) -> str:
    return (_STATIC / name).read_text("utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
