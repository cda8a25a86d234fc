# The dashboards refer to these uids.
apiVersion: 1
datasources:
  - name: dutypoint metrics
    uid: dutypoint-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    jsonData: {timeInterval: 1m}
  - name: dutypoint history
    uid: dutypoint-postgres
    type: grafana-postgresql-datasource
    access: proxy
    url: database:5432
    user: dutypoint_reader
    jsonData: {database: dutypoint, sslmode: disable, postgresVersion: 1700, timescaledb: false}
    secureJsonData:
      password: $DUTYPOINT_READER_PASSWORD
