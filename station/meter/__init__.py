"""The sound level meter: samples in, one record a second out."""
