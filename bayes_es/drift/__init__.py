"""How real buildings change with no retrofit: the law, and learning it from untreated meters."""
