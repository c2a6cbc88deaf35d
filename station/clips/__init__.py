"""Short recordings of loud moments, if the owner has switched them on at the station."""
