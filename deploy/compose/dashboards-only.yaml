# Laid over compose.yaml by `noisewatch setup --compose`, which runs the broker and the aggregator
# on the machine itself.
services:
  mosquitto:
    profiles: [unused]
  aggregator:
    profiles: [unused]
  influxdb:
    ports: ["127.0.0.1:8086:8086"]
