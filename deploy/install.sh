#!/usr/bin/env bash
# Installs or upgrades Trimkeeper on Raspberry Pi OS or Debian, 64-bit, version 12 or later.
# Configuration, passwords and the log are kept. A failed upgrade leaves the old version in place.
#
#   sudo deploy/install.sh [--wheels FOLDER] [--listen ADDRESS]
#
#   --wheels   install offline, from a folder made by `make wheels`
#   --listen   the broker's address on a first install (default 0.0.0.0, for displays on the ship's network)
set -euo pipefail
umask 022

here=$(dirname "$(realpath "$0")")
wheels='' listen=0.0.0.0
fail() { echo "install.sh: $*" >&2; exit 2; }
while [ $# -gt 0 ]; do
    case $1 in
        --wheels) [ -d "${2:-}" ] || fail "--wheels needs a folder"; wheels=$(realpath "$2"); shift ;;
        --listen) listen=${2:?--listen needs an address}; shift ;;
        -h | --help) sed -n '2,8s/^# \?//p' "$0"; exit ;;
        *) fail "unknown option $1; see --help" ;;
    esac
    shift
done
[ "$(id -u)" = 0 ] || fail "run it as root, with sudo"
# `make wheels` puts a copy of this script among the wheels.
if [ -z "$wheels" ] && compgen -G "$here/trimkeeper-*.whl" >/dev/null; then wheels=$here; fi
[ -n "$wheels" ] || [ -f "$here/../pyproject.toml" ] || fail "run it from a checkout, or give --wheels"

install_packages() {
    local missing=() package
    for package in python3-venv mosquitto; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    export DEBIAN_FRONTEND=noninteractive
    if [ -n "$wheels" ] && compgen -G "$wheels/*.deb" >/dev/null; then
        dpkg --install --skip-same-version "$wheels"/*.deb
    elif ! { apt-get update -qq && apt-get install -y -qq --no-install-recommends "${missing[@]}"; }; then
        fail "cannot install ${missing[*]}; connect once, or put their .deb files among the wheels"
    fi
}

install_release() {
    /usr/bin/python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' || fail "Python 3.11 or later is needed"
    mkdir -p /opt/trimkeeper
    release=$(mktemp -d /opt/trimkeeper/release-XXXXXX)
    trap 'rm -rf "$release"' EXIT
    chmod 755 "$release"
    /usr/bin/python3 -m venv "$release"
    if [ -n "$wheels" ]; then
        "$release/bin/pip" --isolated install --quiet --no-index --find-links "$wheels" trimkeeper
    else
        "$release/bin/pip" install --quiet --prefer-binary "$here/.."
    fi || fail "the packages could not be installed; nothing was changed"
    deploy=$(echo "$release"/lib/python3*/site-packages/trimkeeper/bundled/deploy)
}

# Writes a file for a group to read, only if there is none yet.
offer() { [ -e "$3" ] || printf '%s\n' "$2" | install -m 640 -g "$1" /dev/stdin "$3"; }

new_secret() { offer "$2" "$(/usr/bin/python3 -c 'import secrets; print(secrets.token_urlsafe(12))')" "/etc/trimkeeper/secrets/$1"; }

configure() {
    getent passwd trimkeeper >/dev/null ||
        useradd --system --user-group --groups dialout --home-dir /var/lib/trimkeeper --shell /usr/sbin/nologin trimkeeper
    # Set-group-id, so that a ship folder or condition copied in later is the daemon's to read.
    install -d -m 2750 -g trimkeeper /etc/trimkeeper /etc/trimkeeper/secrets
    install -d -m 750 -o trimkeeper -g trimkeeper /var/lib/trimkeeper
    offer trimkeeper "$(cat "$deploy/trimkeeper.toml")" /etc/trimkeeper/trimkeeper.toml
    offer trimkeeper "# What the sensors do not tell: draughts, GM, tank levels." /etc/trimkeeper/condition.toml
    new_secret mqtt-trimkeeper trimkeeper
    new_secret display trimkeeper
    new_secret mqtt-display root
    new_secret mqtt-loading root
    # The corrected files mean the same to the installed version, in case it stays.
    "$release/bin/trimkeeper" migrate /etc/trimkeeper || true
    "$release/bin/trimkeeper" check /etc/trimkeeper/trimkeeper.toml ||
        fail "mend the configuration and run this again; the installed version was not changed"
}

configure_broker() {
    local user passwords=/etc/mosquitto/trimkeeper.passwd
    if [ ! -s $passwords ]; then
        # Hashed from a file: on a command line, any user could read the passwords.
        for user in trimkeeper display loading; do echo "$user:$(cat /etc/trimkeeper/secrets/mqtt-$user)"; done |
            install -m 600 /dev/stdin $passwords.new
        mosquitto_passwd -U $passwords.new
        chown mosquitto: $passwords.new
        mv $passwords.new $passwords
    fi
    offer mosquitto "$(cat "$deploy/mosquitto/trimkeeper.acl")" /etc/mosquitto/trimkeeper.acl
    # A list from before the topic existed: whoever may publish the advice may publish the trials too.
    grep -q 'trimkeeper/+/trial' /etc/mosquitto/trimkeeper.acl ||
        sed -i '\|^topic write trimkeeper/+/advice$|a topic write trimkeeper/+/trial' /etc/mosquitto/trimkeeper.acl
    offer mosquitto "$(sed "s|@LISTEN@|$listen|" "$deploy/mosquitto/trimkeeper.conf")" /etc/mosquitto/conf.d/trimkeeper.conf
    add_listeners
}

# A build without WebSockets stops at the second line. One with them reads on to the mistake, and opens nothing.
has_websockets() {
    local said
    said=$(printf 'listener 9001 127.0.0.1\nprotocol websockets\nread_to_the_end\n' | mosquitto -c /dev/stdin 2>&1 || true)
    [[ $said == *read_to_the_end* ]]
}

# Beside the listener of trimkeeper.conf, wherever that is by now. They share its passwords and access lists.
add_listeners() {
    local folder=/etc/mosquitto/conf.d listeners address domain=ipv4
    listeners=$(cat /etc/mosquitto/mosquitto.conf $folder/*.conf | grep -E '^\s*(listener|protocol)\s' || true)
    address=$(awk '$1 == "listener" && $2 == 1883 { print ($3 ? $3 : "0.0.0.0"); exit }' $folder/trimkeeper.conf)
    [ -n "$address" ] || return 0
    if ! grep -qE 'listener\s+1883\s*(0\.0\.0\.0|127\.0\.0\.1|localhost)?\s*$' <<<"$listeners"; then
        offer mosquitto $'# For the daemon.\nlistener 1883 127.0.0.1' $folder/trimkeeper_loopback.conf
    fi
    if grep -qE 'listener\s+9001|websockets' <<<"$listeners"; then return 0; fi
    [[ $address != *:* ]] || domain=ipv6
    if has_websockets; then
        offer mosquitto "# For displays in a browser. Empty this file to do without.
listener 9001 $address
socket_domain $domain
protocol websockets" $folder/trimkeeper_websockets.conf
    else
        echo "This Mosquitto has no WebSockets, so a display in a browser cannot subscribe to it."
    fi
}

warn_of_memory() {
    grep -qsw memory /sys/fs/cgroup/cgroup.controllers || [ -d /sys/fs/cgroup/memory ] ||
        echo "The memory cgroup is off, so the service's 400 MB cap does nothing. On Raspberry Pi OS," \
            "add cgroup_enable=memory to the line in /boot/firmware/cmdline.txt, and reboot."
}

activate() {
    local old previous
    previous=$(readlink /opt/trimkeeper/current || true)
    install -D -m 644 "$deploy/trimkeeper.service" /etc/systemd/system/trimkeeper.service
    install -D -m 644 "$deploy/99-trimkeeper.rules" /etc/udev/rules.d/99-trimkeeper.rules
    install -D -m 644 "$deploy/modules.conf" /etc/modules-load.d/trimkeeper.conf
    sync -f "$release"
    ln -sfn "$release" /opt/trimkeeper/next
    mv -T /opt/trimkeeper/next /opt/trimkeeper/current
    trap - EXIT
    ln -sfn /opt/trimkeeper/current/bin/trimkeeper /usr/local/bin/trimkeeper
    for old in /opt/trimkeeper/release-*; do
        [ "$old" = "$release" ] || [ "$old" = "$previous" ] || rm -rf "$old"
    done
    systemctl enable --quiet mosquitto.service trimkeeper.service
    if [ ! -d /run/systemd/system ]; then
        echo "systemd is not running: the services start at the next boot."
        return
    fi
    modprobe -qa usbserial cdc_acm 2>/dev/null || true
    { udevadm control --reload && udevadm trigger --subsystem-match=tty; } 2>/dev/null || true
    systemctl daemon-reload
    systemctl restart mosquitto.service trimkeeper.service || fail "a service did not start; see journalctl -u trimkeeper -u mosquitto"
}

install_packages
install_release
configure
configure_broker
activate
warn_of_memory
echo "Installed $(/usr/local/bin/trimkeeper --version). Set the ship and its sources in /etc/trimkeeper/trimkeeper.toml."
echo "The bridge display is at http://127.0.0.1:8080; its secret is in /etc/trimkeeper/secrets/display."
echo "MQTT displays log in as \"display\", with the password in /etc/trimkeeper/secrets/mqtt-display."
