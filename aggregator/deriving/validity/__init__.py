"""Which time counts, and why the rest does not. Nothing is ever deleted."""
