"""The live loop: source, corrector and outputs, with the timing of each."""
