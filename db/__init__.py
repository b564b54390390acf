"""What is stored: the plant, orders, stock and results, and their SQLite tables."""
