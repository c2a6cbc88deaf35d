"""Periodic work. Each job goes on from what the store remembers, and so catches up by itself."""
