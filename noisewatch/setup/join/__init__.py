"""`station join`: from a code to a station that measures."""
