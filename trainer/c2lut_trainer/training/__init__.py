"""Batches, losses and the loop that joins them."""
