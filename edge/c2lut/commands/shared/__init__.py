"""The options and the printing that several subcommands use."""
