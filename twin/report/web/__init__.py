"""The report as a web page: one file that works offline."""
