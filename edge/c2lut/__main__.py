"""Lets `python -m c2lut` stand in for the command."""

from c2lut.commands.main import main

main()
