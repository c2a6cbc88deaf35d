"""The fast drill: the real services in one process, on injected clocks and connections."""
