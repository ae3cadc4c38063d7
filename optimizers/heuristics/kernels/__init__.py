"""The compiled parts of the search. They allocate nothing and release the GIL, so threads run them side by side."""
