"""The simulated clip that the demo, the demo source and the benchmarks play."""
