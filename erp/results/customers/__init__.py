"""A run as its customers met it: what they got, what held it up, and what to try next."""
