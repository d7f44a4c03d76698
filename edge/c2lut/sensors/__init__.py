"""What is known of Raspberry Pi's camera modules, and their tuning files."""
