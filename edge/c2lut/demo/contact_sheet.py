"""The demo's picture: a row for each lamp, with each pipeline and then the truth."""

import cv2
import numpy as np

from c2lut.demo.measure import Developed

_PANEL_SIZE = (480, 270)
_GAP, _CAPTION = 6, 32
_PAPER, _INK = (24, 24, 24), (235, 235, 235)


def contact_sheet(
    by_light: dict[str, dict[str, Developed]], truth_rgb: np.ndarray, note: str
) -> np.ndarray:
    """Lay each lamp's pipelines out in a row of one RGB picture, with a note below."""
    rows = []
    for light, by_name in by_light.items():
        panels = [_panel(d.rgb, f"{light}: {name}, {d.error:.1f}") for name, d in by_name.items()]
        rows.append(np.hstack([*panels, _panel(truth_rgb, "truth")]))
    footer = f"Simulated frames. The numbers are errors, as mean CIEDE2000. {note}"
    return np.vstack([*rows, _caption(footer, rows[0].shape[1])])


def _panel(rgb: np.ndarray, title: str) -> np.ndarray:
    small = cv2.resize(rgb, _PANEL_SIZE, interpolation=cv2.INTER_AREA)
    framed = cv2.copyMakeBorder(small, 0, _GAP, _GAP, _GAP, cv2.BORDER_CONSTANT, value=_PAPER)
    return np.vstack([_caption(title, framed.shape[1]), framed])


def _caption(text: str, width: int) -> np.ndarray:
    strip = np.full((_CAPTION, width, 3), _PAPER, np.uint8)
    cv2.putText(strip, text, (_GAP, 22), cv2.FONT_HERSHEY_SIMPLEX, 0.6, _INK, 1, cv2.LINE_AA)
    return strip
