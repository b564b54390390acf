"""From grids of cells to a plant's records and settings, and back."""
