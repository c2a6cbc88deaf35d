"""What is too loud now, while somebody can still act on it."""
