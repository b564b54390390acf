"""What `ppc show` and `ppc trace` print. Nothing here computes a result."""
