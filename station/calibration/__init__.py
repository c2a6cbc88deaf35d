"""How sensitive the microphone is, and whether it still is."""
