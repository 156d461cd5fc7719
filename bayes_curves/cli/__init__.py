"""The command line's options, recipes, commands and output files."""
