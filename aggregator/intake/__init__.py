"""From messages and files to the store."""
