"""The rows of every result. A class lists its columns, in the order in which they are printed.

Levels are in dB, shares run from 0 to 1, and NaN or None is not available.
"""
