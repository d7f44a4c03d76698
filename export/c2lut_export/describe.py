"""What an export says about itself, to c2lut and to anyone who opens it with a stock runtime."""

from c2lut.model.engines import metadata as keys
from c2lut.model.engines.graph import Graph, checksum
from c2lut.model.model import Model
from c2lut.model.store import to_bytes
from c2lut_export.table_graph import points_of

_WHITE = "white: the camera's linear R, G, B for a neutral surface; positive, at any scale. "
USAGE = {
    "table": _WHITE + "table: XYZ under D65, indexed [r, g, b] by RGB / maximum(white / "
    "max(white), 1 / max_gain). Node i is at (i / (points - 1)) ** gamma; interpolate with "
    "weights that are linear in light.",
    "image": _WHITE + "rgb: linear camera RGB from 0 (black) to 1 (saturated), not balanced. "
    "srgb: encoded sRGB from 0 to 1.",
}


def describe(model: Model, graph: Graph, kind: str) -> dict[str, bytes]:
    """The metadata of a "table" or an "image" graph."""
    facts = {
        "camera": model.camera,
        "sensitivities": model.sensitivities,
        "sources": "\n".join(model.sources),
        "points": points_of(model),
        "gamma": f"{model.gamma:g}",
        "max_gain": model.max_gain,
        "usage": USAGE[kind],
    }
    texts = {keys.VERSION_KEY: keys.VERSION, keys.KIND_KEY: kind}
    texts |= {keys.PREFIX + name: fact for name, fact in facts.items()}
    metadata = {key: str(text).encode(errors="replace") for key, text in texts.items()}
    if kind == "table":
        metadata[keys.CHECKSUM_KEY] = checksum(graph).encode()
        metadata[keys.MODEL_KEY] = to_bytes(model, with_generator=False)
    return metadata
