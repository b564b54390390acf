"""Finite planning: net demand, overtime from an LP, and lots loaded on each day's hours."""
