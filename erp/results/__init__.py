"""What a stored run says: its tables, its late orders and their causes, and its export."""
