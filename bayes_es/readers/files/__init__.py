"""From a path to tables of cells under a header."""
