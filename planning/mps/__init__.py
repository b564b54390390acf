"""Master production scheduling: the static, fat-solution and chance-constrained models."""
