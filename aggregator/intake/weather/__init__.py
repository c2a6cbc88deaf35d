"""Weather, from MQTT or a table, and the time that it spoils."""
