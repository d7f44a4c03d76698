"""The demo's picture: a row for each lamp, with the usual matrices, c2lut and the truth."""

import cv2
import numpy as np

from c2lut.demo.compare import Comparison

_PANEL_SIZE = (480, 270)
_GAP, _CAPTION = 6, 32
_PAPER, _INK = (24, 24, 24), (235, 235, 235)


def side_by_side(results: list[Comparison], truth_rgb: np.ndarray) -> np.ndarray:
    """Lay the results out as one RGB picture."""
    rows = [
        np.hstack(
            [
                _panel(r.usual_rgb, f"{r.light}: usual matrices, error {r.usual_error:.1f}"),
                _panel(r.c2lut_rgb, f"{r.light}: c2lut, error {r.c2lut_error:.1f}"),
                _panel(truth_rgb, "truth"),
            ]
        )
        for r in results
    ]
    footer = _caption(
        "Simulated frames. Error is mean CIEDE2000; both pipelines are given the true white point.",
        rows[0].shape[1],
    )
    return np.vstack([*rows, footer])


def _panel(rgb: np.ndarray, title: str) -> np.ndarray:
    small = cv2.resize(rgb, _PANEL_SIZE, interpolation=cv2.INTER_AREA)
    framed = cv2.copyMakeBorder(small, 0, _GAP, _GAP, _GAP, cv2.BORDER_CONSTANT, value=_PAPER)
    return np.vstack([_caption(title, framed.shape[1]), framed])


def _caption(text: str, width: int) -> np.ndarray:
    strip = np.full((_CAPTION, width, 3), _PAPER, np.uint8)
    cv2.putText(strip, text, (_GAP, 22), cv2.FONT_HERSHEY_SIMPLEX, 0.6, _INK, 1, cv2.LINE_AA)
    return strip
