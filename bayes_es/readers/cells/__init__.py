"""What one cell or one name means: text, numbers, dates, stamps and units."""
