"""What must hold between a plant's tables, and what looks wrong."""
