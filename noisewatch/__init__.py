"""The command line, the demo and the site simulator."""
