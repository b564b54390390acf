"""From an export's lists to a plant's tables. It knows no system by name."""
