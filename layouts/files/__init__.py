"""The files of a floor."""
