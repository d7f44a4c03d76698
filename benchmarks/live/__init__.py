"""The live stream on loopback: frame rate, latency, many viewers, and memory over a long run."""
