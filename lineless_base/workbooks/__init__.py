""".xlsx workbooks."""
