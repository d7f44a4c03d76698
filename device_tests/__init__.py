"""What to run on a board: `python -m device_tests` leaves a report to share."""
