"""What the commands print in the terminal. Nothing here computes a result."""
