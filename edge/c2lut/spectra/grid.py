"""The wavelengths that all spectra share, and how other samplings are brought onto them."""

import numpy as np

STEP_NM = 10.0
WAVELENGTHS_NM = np.arange(400.0, 701.0, STEP_NM)
WAVELENGTHS_NM.flags.writeable = False


def resample(wavelengths_nm: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Bring (..., n) values at rising wavelengths onto the grid, holding them at both ends.

    Each sample's power is shared between the two grid points beside it, so a mercury line that
    falls between them is kept. From 5 nm steps the weights are 1/4, 1/2, 1/4.
    """
    edges_nm = np.r_[WAVELENGTHS_NM[0] - STEP_NM, WAVELENGTHS_NM, WAVELENGTHS_NM[-1] + STEP_NM]
    nodes_nm = np.union1d(wavelengths_nm.clip(edges_nm[0], edges_nm[-1]), edges_nm)
    triangles = np.maximum(1 - np.abs(nodes_nm[:, None] - WAVELENGTHS_NM) / STEP_NM, 0)
    node_weights = triangles * np.gradient(nodes_nm)[:, None] / STEP_NM

    # A node between two samples is their linear blend, so its weight passes to both.
    place = np.interp(nodes_nm, wavelengths_nm, np.arange(len(wavelengths_nm)))
    below = np.minimum(place.astype(int), len(wavelengths_nm) - 2)
    share = (place - below)[:, None]
    weights = np.zeros((len(wavelengths_nm), len(WAVELENGTHS_NM)))
    np.add.at(weights, below, node_weights * (1 - share))
    np.add.at(weights, below + 1, node_weights * share)
    return values @ weights
