"""Measurements of speed, size and accuracy. Each module runs as `python -m benchmarks.NAME`."""
