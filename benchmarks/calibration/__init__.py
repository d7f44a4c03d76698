"""How much calibration gains, in simulation and on real charts."""
