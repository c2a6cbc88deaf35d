"""From a slot's inputs to what is stored about it."""
