# docs/dashboards.md has the steps. Every secret comes from .env, and none has a default.
name: noisewatch

services:
  mosquitto:
    image: eclipse-mosquitto:2.0.21
    restart: unless-stopped
    ports: ["8883:8883"]
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ../mosquitto/noisewatch.acl:/mosquitto/config/noisewatch.acl:ro
      - ./secrets:/mosquitto/secrets:ro

  influxdb:
    image: influxdb:2.7.11
    restart: unless-stopped
    environment:
      INFLUXD_REPORTING_DISABLED: "true"
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: noisewatch
      DOCKER_INFLUXDB_INIT_BUCKET: noisewatch
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_PASSWORD:?set it in .env}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${NOISEWATCH_INFLUXDB_TOKEN:?set it in .env}
    volumes:
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2

  grafana:
    image: grafana/grafana:13.2.3
    restart: unless-stopped
    depends_on: [influxdb]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?set it in .env}
      GF_SECURITY_DISABLE_GRAVATAR: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_ANALYTICS_FEEDBACK_LINKS_ENABLED: "false"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_PLUGINS_PUBLIC_KEY_RETRIEVAL_DISABLED: "true"
      GF_SNAPSHOTS_EXTERNAL_ENABLED: "false"
      NOISEWATCH_INFLUXDB_URL: http://influxdb:8086
      NOISEWATCH_INFLUXDB_DATABASE: noisewatch
      # Grafana's users can send any query, so a token that only reads is better.
      NOISEWATCH_INFLUXDB_TOKEN: ${GRAFANA_INFLUXDB_TOKEN:?set it in .env}
    volumes:
      - grafana:/var/lib/grafana
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/etc/grafana/noisewatch:ro

  aggregator:
    build:
      context: ../..
      dockerfile: deploy/compose/Dockerfile
    restart: unless-stopped
    depends_on: [mosquitto, influxdb]
    ports: ["127.0.0.1:8080:8080"]
    environment:
      NOISEWATCH_MQTT_PASSWORD: ${NOISEWATCH_MQTT_PASSWORD:?set it in .env}
      NOISEWATCH_INFLUXDB_TOKEN: ${NOISEWATCH_INFLUXDB_TOKEN:?set it in .env}
      NOISEWATCH_HTTP_TOKEN: ${NOISEWATCH_HTTP_TOKEN:?set it in .env}
    volumes:
      - store:/var/lib/noisewatch
      - ./aggregator.toml:/etc/noisewatch/aggregator.toml:ro

volumes:
  grafana:
  influxdb:
  influxdb-config:
  store:
