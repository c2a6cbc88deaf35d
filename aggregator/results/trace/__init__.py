"""Traceability: digests of what a result rests on, and checks against them."""
