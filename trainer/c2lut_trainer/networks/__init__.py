"""The torch networks: our generator, the paper's, and the baselines."""
