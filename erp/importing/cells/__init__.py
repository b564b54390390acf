"""The value of one cell, or of a column of them: numbers, dates, flags and text."""
