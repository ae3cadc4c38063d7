"""The report as a .png, .svg or .pdf picture, drawn with matplotlib."""
