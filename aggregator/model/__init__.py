"""Plain types and settings, and arithmetic on them. Nothing here opens a store."""
