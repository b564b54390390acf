"""What a chosen sequence comes to: its times, overtime, purchases, pegs, causes and cost."""
