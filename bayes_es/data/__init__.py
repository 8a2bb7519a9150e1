"""From tables to checked arrays: the readings, their calendar, and those that are left out."""
