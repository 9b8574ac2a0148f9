apiVersion: 1
providers:
  - name: asbrd
    folder: asbrd
    type: file
    options:
      path: /etc/grafana/dashboards/asbrd
