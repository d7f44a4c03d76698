"""Calibration without a chart: one scene, shot under the lamp and under daylight or halogen."""
