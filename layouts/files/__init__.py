"""Reading and writing: text, documents and tables for every package, and the files of a floor."""
