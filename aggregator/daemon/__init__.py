"""The running process: it receives, derives, serves, and runs the periodic jobs."""
