"""The factory: machine agents that work released orders off, shift by shift."""
