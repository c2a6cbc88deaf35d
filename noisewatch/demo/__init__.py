"""The whole job on a simulated site, with no server, microphone or configuration."""
