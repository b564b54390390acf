"""Master production scheduling, MRP, lot sizing and dispatch rules."""
