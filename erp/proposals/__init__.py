"""Planning without simulating: the proposals of one day, their load, and the exceptions."""
