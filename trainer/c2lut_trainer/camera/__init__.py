"""The camera that a model is trained for: measured curves, or ones estimated from a tuning file."""

from c2lut_trainer.camera.camera import Camera
from c2lut_trainer.camera.estimated import camera_from_tunings
from c2lut_trainer.camera.measured import camera_from_curves

__all__ = ["Camera", "camera_from_curves", "camera_from_tunings"]
