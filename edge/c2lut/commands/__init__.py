"""The c2lut command, one module a subcommand."""
