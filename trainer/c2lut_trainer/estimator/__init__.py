"""Training the white estimator, and attaching it to a camera's model."""

from c2lut_trainer.estimator.adapt import attach

__all__ = ["attach"]
