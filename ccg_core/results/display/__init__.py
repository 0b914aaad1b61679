"""How results are put into words and tables, for a terminal or a notebook."""
