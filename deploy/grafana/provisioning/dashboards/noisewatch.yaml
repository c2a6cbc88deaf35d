apiVersion: 1
providers:
  - name: noisewatch
    folder: noisewatch
    type: file
    options:
      path: /etc/grafana/noisewatch
