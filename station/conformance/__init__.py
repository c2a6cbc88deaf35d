"""The class 1 tests of the signal processing, run on the real meter with synthetic signals."""
