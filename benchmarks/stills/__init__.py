"""The memory of a 12 MP still, and a time-lapse's memory, clock and flicker."""
