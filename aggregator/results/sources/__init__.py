"""What follows from marked sources and from attended samples."""
