# Grafana fills these in from its environment.
apiVersion: 1
datasources:
  - name: noisewatch
    uid: noisewatch
    type: influxdb
    access: proxy
    url: $NOISEWATCH_INFLUXDB_URL
    jsonData:
      dbName: $NOISEWATCH_INFLUXDB_DATABASE
      # The query of the spectrum is long.
      httpMode: POST
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $NOISEWATCH_INFLUXDB_TOKEN
