"""The weekly loop that joins planning, the floor and the database."""
