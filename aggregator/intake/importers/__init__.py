"""Records from files that other instruments wrote."""
