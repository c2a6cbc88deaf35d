"""What a station does when its network tells it to: check itself, change a setting, upgrade."""
