"""The copy in InfluxDB, from which Grafana draws."""
