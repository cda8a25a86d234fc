#!/usr/bin/env bash
# Makes the passwords and tokens, and starts everything. Run it again to upgrade: passwords and addresses are kept.
set -euo pipefail
backup=${3:+$(cd "$(dirname "$3")" && pwd)/$(basename "$3")}
cd "$(dirname "$0")"
if [ $# -lt 2 ] && ! { [ $# -eq 0 ] && [ -f .env ] && [ -f secrets/alert_webhook ]; }; then
  echo "usage: sudo [PAGES_URL=...] $0 GRAFANA_URL ALERT_WEBHOOK_URL [BACKUP.zip]" >&2
  echo "  People will open dutypoint at PAGES_URL and Grafana at GRAFANA_URL; alerts link to both." >&2
  echo "  Without arguments, it upgrades what it has set up before." >&2
  exit 2
fi
for address in "${1:-}" "${PAGES_URL:-}"; do
  if [ -n "$address" ] && ! [[ $address =~ ^https?://[A-Za-z0-9._:-]+(/[A-Za-z0-9._~-]+)*/?$ ]]; then
    echo "$address is no address of pages; write it like https://water.example.org/dutypoint" >&2
    exit 2
  fi
done

random() { od -An -N24 -tx1 /dev/urandom | tr -d ' \n'; }
dutypoint() { docker compose run --rm -T -e DUTYPOINT_READER_PASSWORD dutypoint "$@"; }
keep() { # NAME VALUE, in .env
  local others
  others=$(grep -v "^$1=" .env)
  printf '%s\n%s=%s\n' "$others" "$1" "$2" >.env
}

if [ ! -f .env ]; then
  (
    umask 077
    for name in DATABASE_PASSWORD DUTYPOINT_READER_PASSWORD GRAFANA_ADMIN_PASSWORD GRAFANA_SECRET_KEY; do
      echo "$name=$(random)"
    done >.env
  )
fi
if [ -n "${PAGES_URL:-}" ]; then
  export PAGES_URL=${PAGES_URL%/}
  keep PAGES_URL "$PAGES_URL"
fi
DUTYPOINT_READER_PASSWORD=$(sed -n 's/^DUTYPOINT_READER_PASSWORD=//p' .env)
export DUTYPOINT_READER_PASSWORD

# The folder keeps other accounts out; the files must be readable for the accounts within the containers.
install -d -m 700 secrets
if [ $# -gt 0 ]; then
  keep GRAFANA_URL "${1%/}"
  printf '%s' "$2" >secrets/alert_webhook
fi
touch secrets/prometheus_token
chmod 644 secrets/*
install -d -o 10001 -g "${SUDO_GID:-0}" -m 775 drop
# Every `docker compose` command reads these, so they are for whoever called sudo.
[ -z "${SUDO_UID:-}" ] || chown -R "$SUDO_UID:${SUDO_GID:-0}" .env secrets

docker compose build dutypoint
docker compose stop dutypoint # the commands below bring the database up to date, which an older release cannot follow
trap 'rm -f secrets/backup.zip; docker compose up --detach' EXIT # if one fails, the stations must still be watched
if [ -n "$backup" ]; then # this fails, and says so, if the database is in use already
  install -o 10001 -m 400 "$backup" secrets/backup.zip
  docker compose run --rm -T -v "$PWD/secrets/backup.zip:/backup.zip:ro" dutypoint restore /backup.zip
fi
dutypoint token revoke compose-prometheus >/dev/null 2>&1 || true
dutypoint token create compose-prometheus --role read >secrets/prometheus_token
dutypoint reader-role
# These read their rules and routes when they start, and `up` leaves a container alone whose files alone have changed.
docker compose stop prometheus alertmanager grafana
rm -f secrets/backup.zip
trap - EXIT
docker compose up --detach --wait

echo "Grafana is at $(sed -n 's/^GRAFANA_URL=//p' .env); sign in as admin with GRAFANA_ADMIN_PASSWORD from $PWD/.env"
echo "Make yourself a user with: docker compose exec dutypoint dutypoint user add NAME --role admin"
