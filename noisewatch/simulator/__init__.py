"""A seeded roadside site whose truth is known: its passages, its records and its sound."""
