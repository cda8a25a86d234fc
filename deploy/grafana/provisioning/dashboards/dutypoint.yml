apiVersion: 1
providers:
  - name: dutypoint
    folder: dutypoint
    type: file
    options: {path: /etc/grafana/dashboards}
