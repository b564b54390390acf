"""What a stored plan says: its orders and their pegging, the planner's lists, and its changes."""
