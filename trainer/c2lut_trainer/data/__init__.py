"""What training reads: lamps, reflectances, and their splits."""
