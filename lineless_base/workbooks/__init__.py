"""The .xlsx format: rows of cells in, rows of cells out."""
