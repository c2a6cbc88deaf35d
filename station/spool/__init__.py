"""What waits on the station's disk for a receipt."""
