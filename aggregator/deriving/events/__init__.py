"""Passages: finding them in the levels, and saying what each one was."""
