# Run ./setup.sh to start and to upgrade; it writes .env and secrets/. Ports are on loopback: put a proxy with TLS in front.
name: dutypoint

x-service: &service
  restart: unless-stopped
  security_opt: ['no-new-privileges:true']
  logging: {driver: local}

x-check: &check
  interval: 15s
  timeout: 10s
  retries: 5
  start_period: 60s

services:
  database:
    <<: *service
    image: timescale/timescaledb:2.19.3-pg17
    environment:
      POSTGRES_USER: dutypoint
      POSTGRES_DB: dutypoint
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?run ./setup.sh first}
      TIMESCALEDB_TELEMETRY: 'off'
    shm_size: 512mb
    volumes: ['database:/var/lib/postgresql/data']
    healthcheck:
      <<: *check
      # Over TCP, as the server that only initialises the volume listens on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=dutypoint]

  dutypoint:
    <<: *service
    build: {context: .., dockerfile: deploy/Dockerfile}
    environment:
      DUTYPOINT_DATABASE_URL: postgresql://dutypoint:${DATABASE_PASSWORD:?run ./setup.sh first}@database/dutypoint
      DUTYPOINT_PUBLIC_URL: ${PAGES_URL:-}
      DUTYPOINT_WATCH_DIR: /drop
      DUTYPOINT_DATABASE_DISK: /var/lib/dutypoint  # Docker keeps all volumes on one disk
      FORWARDED_ALLOW_IPS: ${PROXY_ADDRESS:-172.16.0.0/12}  # a proxy on this machine comes in through Docker's network
      DUTYPOINT_NOTIFY: ${DUTYPOINT_NOTIFY:-}
      DUTYPOINT_NOTIFY_CONFIG: ${DUTYPOINT_NOTIFY_CONFIG:-}
      DUTYPOINT_NOTIFY_LANGUAGE: ${DUTYPOINT_NOTIFY_LANGUAGE:-}
      DUTYPOINT_REMIND_AFTER: ${DUTYPOINT_REMIND_AFTER:-}
      DUTYPOINT_OIDC_ISSUER: ${DUTYPOINT_OIDC_ISSUER:-}
      DUTYPOINT_OIDC_CLIENT_ID: ${DUTYPOINT_OIDC_CLIENT_ID:-}
      DUTYPOINT_OIDC_CLIENT_SECRET: ${DUTYPOINT_OIDC_CLIENT_SECRET:-}
      DUTYPOINT_OIDC_GROUPS: ${DUTYPOINT_OIDC_GROUPS:-}
      DUTYPOINT_OIDC_GROUPS_CLAIM: ${DUTYPOINT_OIDC_GROUPS_CLAIM:-}
      DUTYPOINT_SESSION_LENGTH: ${DUTYPOINT_SESSION_LENGTH:-}
      DUTYPOINT_MAP_TILES: ${DUTYPOINT_MAP_TILES:-}
      DUTYPOINT_MAP_CREDIT: ${DUTYPOINT_MAP_CREDIT:-}
      DUTYPOINT_RETAIN_SAMPLES: ${RETAIN_SAMPLES:-}
    ports: ['${LISTEN_ADDRESS:-127.0.0.1}:8000:8000']
    volumes: ['dutypoint:/var/lib/dutypoint', './drop:/drop']
    cap_drop: [ALL]
    stop_grace_period: 60s
    depends_on:
      database: {condition: service_healthy}
    healthcheck:
      <<: *check
      test: [CMD, python, -c, "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/readyz')"]

  prometheus:
    <<: *service
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=90d
    environment:
      GRAFANA_URL: ${GRAFANA_URL:?run ./setup.sh first}
      PAGES_URL: ${PAGES_URL:-}
    secrets: [prometheus_token]
    volumes: ['./prometheus:/etc/prometheus:ro', 'prometheus:/prometheus']
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, --spider, 'http://127.0.0.1:9090/-/ready']

  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.28.1
    secrets: [alert_webhook]
    volumes: ['./alertmanager:/etc/alertmanager:ro', 'alertmanager:/alertmanager']
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, --spider, 'http://127.0.0.1:9093/-/ready']

  grafana:
    <<: *service
    image: grafana/grafana:12.1.1
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run ./setup.sh first}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run ./setup.sh first}
      GF_SERVER_ROOT_URL: ${GRAFANA_URL:?run ./setup.sh first}
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_ANALYTICS_CHECK_FOR_UPDATES: 'false'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
      DUTYPOINT_READER_PASSWORD: ${DUTYPOINT_READER_PASSWORD:?run ./setup.sh first}
    ports: ['${LISTEN_ADDRESS:-127.0.0.1}:3000:3000']
    volumes:
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ../dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, --spider, 'http://127.0.0.1:3000/api/health']

secrets:
  prometheus_token: {file: ./secrets/prometheus_token}
  alert_webhook: {file: ./secrets/alert_webhook}

volumes:
  database:
  dutypoint:
  prometheus:
  alertmanager:
  grafana:
