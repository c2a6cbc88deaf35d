"""What others know about passages: ADS-B and timetables."""
