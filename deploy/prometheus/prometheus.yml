global:
  scrape_interval: 1m
  scrape_timeout: 30s
  evaluation_interval: 1m
  external_labels:
    grafana: ${GRAFANA_URL}  # Prometheus 3 fills this in from the environment
    pages: ${PAGES_URL}  # dutypoint's own; if empty, alerts link to the station's dashboard

rule_files: [rules.yml]

alerting:
  alert_relabel_configs:
    - {action: labeldrop, regex: grafana|pages}
  alertmanagers:
    - static_configs:
        - targets: ['alertmanager:9093']

scrape_configs:
  - job_name: dutypoint
    authorization:
      credentials_file: /run/secrets/prometheus_token
    static_configs:
      - targets: ['dutypoint:8000']
