"""Training the white estimator, and attaching it to a camera's model."""

from c2lut_trainer.estimator.adapt import attach, lamp_whites

__all__ = ["attach", "lamp_whites"]
