"""What a stored run or plan says: its tables, its verdict, and its late orders and their causes."""
