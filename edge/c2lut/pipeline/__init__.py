"""From raw samples to a finished picture, through one scene's table."""

from c2lut.choices import DEMOSAICS
from c2lut.pipeline.outputs import OUTPUTS
from c2lut.pipeline.pipeline import Pipeline

__all__ = ["DEMOSAICS", "OUTPUTS", "Pipeline"]
