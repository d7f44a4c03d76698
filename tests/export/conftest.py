import os
from functools import cache

import pytest

from tests.export.models import MODELS

# Some tests import onnxruntime themselves, and none may reach the network.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """The path of one of MODELS in a format, written once."""
    pytest.importorskip("onnx")
    from c2lut_export import export_model

    @cache
    def export(name, suffix, **options):
        path = tmp_path_factory.mktemp("export") / f"model{suffix}"
        export_model(MODELS[name], path, **options)
        return path

    return export
