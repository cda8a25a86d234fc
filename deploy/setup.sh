#!/usr/bin/env bash
# Makes the passwords and tokens, and starts everything. It can be run again: passwords are kept.
set -euo pipefail
backup=${3:+$(realpath "$3")}
cd "$(dirname "$0")"
if [ $# -lt 2 ]; then
  echo "usage: sudo [PAGES_URL=...] $0 GRAFANA_URL ALERT_WEBHOOK_URL [BACKUP.zip]" >&2
  echo "  People will open dutypoint at PAGES_URL and Grafana at GRAFANA_URL; alerts link to both" >&2
  exit 2
fi

random() { od -An -N24 -tx1 /dev/urandom | tr -d ' \n'; }
dutypoint() { docker compose run --rm -T -e DUTYPOINT_READER_PASSWORD dutypoint "$@"; }

if [ ! -f .env ]; then
  (
    umask 077
    for name in DATABASE_PASSWORD DUTYPOINT_READER_PASSWORD GRAFANA_ADMIN_PASSWORD GRAFANA_SECRET_KEY; do
      echo "$name=$(random)"
    done >.env
  )
fi
sed -i '/^GRAFANA_URL=/d' .env
echo "GRAFANA_URL=${1%/}" >>.env
if [ -n "${PAGES_URL:-}" ]; then
  export PAGES_URL=${PAGES_URL%/}
  host=${PAGES_URL#*://}
  sed -i '/^PAGES_/d' .env
  printf 'PAGES_URL=%s\nPAGES_HOST=%s\n' "$PAGES_URL" "${host%%[:/]*}" >>.env
fi
DUTYPOINT_READER_PASSWORD=$(sed -n 's/^DUTYPOINT_READER_PASSWORD=//p' .env)
export DUTYPOINT_READER_PASSWORD

# The folder keeps other accounts out; the files must be readable for the accounts within the containers.
install -d -m 700 secrets
printf '%s' "$2" >secrets/alert_webhook
touch secrets/prometheus_token
chmod 644 secrets/*
install -d -o 10001 -m 775 drop

docker compose build dutypoint
if [ -n "$backup" ]; then  # this fails, and says so, if the database is in use already
  install -o 10001 -m 400 "$backup" secrets/backup.zip
  trap 'rm -f secrets/backup.zip' EXIT
  docker compose run --rm -T -v "$PWD/secrets/backup.zip:/backup.zip:ro" dutypoint restore /backup.zip
fi
dutypoint token revoke compose-prometheus >/dev/null 2>&1 || true
dutypoint token create compose-prometheus --role read >secrets/prometheus_token
dutypoint reader-role
docker compose up --detach --wait

echo "Grafana is at $1; sign in as admin with GRAFANA_ADMIN_PASSWORD from $PWD/.env"
echo "Make yourself a token with: docker compose exec dutypoint dutypoint token create NAME --role admin"
