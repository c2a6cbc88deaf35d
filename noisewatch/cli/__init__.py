"""The command line. Commands import their machinery when they run, so that queries start fast."""
