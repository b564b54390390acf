"""What the search is given: the plant, where it stands, and the first lots, as arrays."""
