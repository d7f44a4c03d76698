"""The keys under which an export describes itself. Both formats use the same."""

VERSION = 1

PREFIX = "c2lut."
VERSION_KEY = "c2lut.version"
KIND_KEY = "c2lut.kind"  # "table" or "image"
CHECKSUM_KEY = "c2lut.checksum"
MODEL_KEY = "c2lut.model"  # the .npz without its generator; in ONNX, which takes only text, base64
