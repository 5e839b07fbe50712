#!/usr/bin/env bash
# Runs the installer for real, offline, inside private namespaces whose changes to the system vanish with them.
# Arguments: the folder of wheels, and an empty folder.
set -euxo pipefail
wheels=$1 scratch=$2
mount -t tmpfs none "$scratch"
for folder in etc opt var usr/local; do
    mkdir -p "$scratch/$folder/upper" "$scratch/$folder/work"
    mount -t overlay overlay -o "lowerdir=/$folder,upperdir=$scratch/$folder/upper,workdir=$scratch/$folder/work" "/$folder"
done
mount -t tmpfs none /run
rm -rf /etc/trimkeeper /var/lib/trimkeeper /opt/trimkeeper /etc/mosquitto/trimkeeper.* /etc/mosquitto/conf.d/trimkeeper*.conf
ip link set lo up
cd /

mount -t tmpfs none /sys/fs/cgroup
"$wheels/install.sh" --listen 127.0.0.2 | tee /run/said
grep -q "memory cgroup is off" /run/said
test -z "$(systemd-analyze verify /etc/systemd/system/trimkeeper.service 2>&1 | grep trimkeeper)"
test "$(systemctl is-enabled trimkeeper)" = enabled

install -d -o mosquitto /run/mosquitto
mosquitto -c /etc/mosquitto/mosquitto.conf &
setpriv --reuid trimkeeper --regid trimkeeper --init-groups trimkeeper run /etc/trimkeeper/trimkeeper.toml &
trimkeeper watch --json --duration 30 --username display --password-file /etc/trimkeeper/secrets/mqtt-display | grep no_speed
timeout 60 /opt/trimkeeper/current/bin/python - <<'END'
from paho.mqtt import MQTTException, subscribe

password = open("/etc/trimkeeper/secrets/mqtt-display").read().strip()
where = {"hostname": "127.0.0.2", "port": 9001, "transport": "websockets"}
login = {"username": "display", "password": password}
assert subscribe.simple("trimkeeper/+/status", auth=login, **where).payload == b"online"
try:
    subscribe.simple("trimkeeper/+/status", **where)
except MQTTException:
    pass
else:
    raise SystemExit("the WebSocket listener lets anyone in")
END
kill $! && wait $!
if setpriv --reuid nobody --regid nogroup --clear-groups cat /etc/trimkeeper/secrets/mqtt-trimkeeper; then exit 1; fi

echo "# changed aboard" >>/etc/trimkeeper/trimkeeper.toml
kept() { cat /etc/trimkeeper/*.toml /etc/trimkeeper/secrets/* /etc/mosquitto/trimkeeper.* /etc/mosquitto/conf.d/* /var/lib/trimkeeper/voyage.db | sha256sum; }
echo "gm_m = 1.9" >>/etc/trimkeeper/condition.toml
before=$(kept) first=$(readlink /opt/trimkeeper/current)
if "$wheels/install.sh" --wheels /run; then exit 1; fi
test "$(echo /opt/trimkeeper/release-*)" = "$first"
# An access list from before there were trials gains their topic, and nothing else.
sed -i '\|/trial$|d' /etc/mosquitto/trimkeeper.acl
# A decimal comma, which earlier releases read, is corrected.
sed -i 's/1\.9/1,9/' /etc/trimkeeper/condition.toml
echo memory >/sys/fs/cgroup/cgroup.controllers
"$wheels/install.sh" | tee /run/said
if grep "memory cgroup" /run/said; then exit 1; fi
test "$(readlink /opt/trimkeeper/current)" != "$first"
test "$(kept)" = "$before"
setpriv --reuid trimkeeper --regid trimkeeper --init-groups trimkeeper check /etc/trimkeeper/trimkeeper.toml
trimkeeper backup /var/lib/trimkeeper/voyage.db /run/copy.db
