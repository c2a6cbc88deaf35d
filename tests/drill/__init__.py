"""The fault drill: real processes, random faults, and an audit of every second."""
