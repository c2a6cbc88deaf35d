"""Setting a server or a station up."""
