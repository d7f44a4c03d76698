"""Recipes, batches, losses and the loop that joins them."""
