"""What a table's columns and rows hold: the times, the quantities and their values."""
