"""HaldCLUTs that were not made for sRGB."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from c2lut import srgb
from c2lut.errors import Error, notify
from c2lut.files import PathLike
from c2lut.lut.table import Lut

_D50, _D65, _ACES_WHITE = (0.3457, 0.3585), (0.3127, 0.3290), (0.32168, 0.33767)
# RawTherapee's working spaces, as x and y of red, green, blue and white. It applies a HaldCLUT in
# the one that ends the file's name, always with sRGB's curve.
_SPACES = {
    "Adobe RGB": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65),
    "ProPhoto": (0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001, *_D50),
    "WideGamut": (0.735, 0.265, 0.115, 0.826, 0.157, 0.018, *_D50),
    "Rec2020": (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65),
    "ACESp0": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *_ACES_WHITE),
    "ACESp1": (0.713, 0.293, 0.165, 0.830, 0.128, 0.044, *_ACES_WHITE),
    "BruceRGB": (0.64, 0.33, 0.28, 0.65, 0.15, 0.06, *_D65),
    "Beta RGB": (0.6888, 0.3112, 0.1986, 0.7551, 0.1265, 0.0352, *_D50),
    "BestRGB": (0.7347, 0.2653, 0.2150, 0.7750, 0.1300, 0.0350, *_D50),
}
_UNKNOWN_SPACES = ("JDCmax", "JDCmax stdA")
_PNG_SRGB = (*_D65, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)
_POINTS = 65
_SAME_CODES = 3


def named_space(path: PathLike) -> str | None:
    """The space that RawTherapee would take from this name, unless that is sRGB."""
    stem = Path(path).stem
    if stem.endswith(_UNKNOWN_SPACES):
        raise Error("its name says that it is for JDCmax, which is not known; make it for sRGB")
    for space in _SPACES:
        if stem.endswith(space):
            return space
        if _letters(stem).removesuffix("rgb").endswith(_letters(space).removesuffix("rgb")):
            if space.endswith("RGB") and not _letters(stem).endswith("rgb"):
                continue  # "best" and "beta" are ordinary words
            notify(f"{path}: is taken as sRGB; if it is for {space}, end its name in {space!r}")
    return None


def for_srgb(look: Lut, space: str) -> Lut:
    """The table from sRGB to sRGB that has the effect of `look` in its own space."""
    to_srgb = srgb.XYZ_TO_SRGB @ _to_xyz_d65(_SPACES[space])
    levels = srgb.decode(np.linspace(0, 1, _POINTS))
    table = np.empty((_POINTS, _POINTS, _POINTS, 3), np.float32)
    for index, red in enumerate(levels):
        linear = np.stack(np.broadcast_arrays(red, levels[:, None], levels), axis=-1)
        graded = look.apply(srgb.encode(linear @ np.linalg.inv(to_srgb).T), threads=1)
        table[index] = srgb.encode(np.clip(srgb.decode(graded) @ to_srgb.T, 0, 1))
    return Lut(table)


def tagged_space(notes: dict[Any, Any]) -> str | None:
    """What a picture's profile or PNG chunks call its space, unless that is sRGB."""
    if profile := notes.get("icc_profile"):
        return _unless_srgb(profile)
    if "srgb" in notes:
        return None
    if abs(notes.get("gamma", 1 / 2.2) - 1 / 2.2) > 0.02:
        return f"a gamma of {notes['gamma']:.2g}"
    corners = notes.get("chromaticity", ())
    if len(corners) == len(_PNG_SRGB) and not np.allclose(corners, _PNG_SRGB, atol=0.005):
        return "other primaries"
    return None


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _to_xyz_d65(corners_xy: tuple[float, ...]) -> np.ndarray:
    x, y = np.reshape(corners_xy, (4, 2)).T
    corners = np.array([x, y, 1 - x - y])
    primaries, white = corners[:, :3], corners[:, 3] / y[3]
    return srgb.adapted_to_d65(primaries * np.linalg.solve(primaries, white))


def _unless_srgb(profile_bytes: bytes) -> str | None:
    """sRGB's profiles have many names, so one is judged by what it does to some colours."""
    try:
        from PIL import Image, ImageCms

        profile = ImageCms.ImageCmsProfile(io.BytesIO(profile_bytes))
        codes = np.array([16, 64, 128, 192], np.uint8)
        colours = codes[1:][np.indices((3, 3, 3))].reshape(3, -1).T
        probes = Image.fromarray(np.vstack([codes.repeat(3).reshape(-1, 3), colours])[None])
        if profile_bytes[16:20] == b"GRAY":
            probes = probes.convert("L")
        target = ImageCms.createProfile("sRGB")
        shown = ImageCms.profileToProfile(probes, profile, target, outputMode="RGB")
        if np.abs(np.asarray(shown, int) - np.asarray(probes.convert("RGB"))).max() <= _SAME_CODES:
            return None
        return f"the profile {ImageCms.getProfileDescription(profile).strip()[:60]!r}"
    except Exception:  # littlecms is absent, or raises one of many kinds on damage
        return "a profile that cannot be read"
