"""What a run achieved: its figures, its order network and its realised load factors."""
