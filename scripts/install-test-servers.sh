#!/bin/sh
# Install the servers and tools that the tests start, where they are missing.
set -eu
PATH="$PATH:/usr/sbin:/usr/lib/rabbitmq/bin:$(echo /usr/lib/postgresql/*/bin | tr ' ' :)"

missing=""
while read -r program package; do
    command -v "$program" >/dev/null || missing="$missing $package"
done <<LIST
mosquitto mosquitto
mosquitto_pub mosquitto-clients
initdb postgresql
pgbouncer pgbouncer
rabbitmq-server rabbitmq-server
promtool prometheus
prometheus-alertmanager prometheus-alertmanager
chromium chromium
systemd-analyze systemd
setpriv util-linux
ip iproute2
git git
curl curl
LIST
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "The tests need these, by their Debian names:$missing. Install them and try again." >&2
    exit 1
fi
echo "Installing$missing"
sudo=""
[ "$(id -u)" = 0 ] || sudo=sudo
$sudo apt-get update -qq
# shellcheck disable=SC2086  # One word for each package.
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
