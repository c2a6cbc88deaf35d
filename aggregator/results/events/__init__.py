"""Events as they are listed and counted."""
