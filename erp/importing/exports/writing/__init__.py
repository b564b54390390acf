"""Writing a plant's folder, and keeping what the user has added to it."""
