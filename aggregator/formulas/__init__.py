"""The formulas of the standards and decrees, as pure functions (docs/formulas.md).

Levels are in dB re 20 uPa, and NaN means not available. A function that is used outside the range
for which it holds raises `InputError`.
"""
