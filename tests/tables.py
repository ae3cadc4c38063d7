from lineless_base.sources import open_source


def read_table(path):
    """The header and the rows of a CSV file or of a workbook's first sheet. No row is shorter than the header."""
    header, *rows = (list(map(str, row.cells)) for row in open_source(path).tables[0].rows)
    return header, [row + [""] * (len(header) - len(row)) for row in rows]
