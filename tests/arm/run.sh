#!/usr/bin/env bash
# Runs the demo and the numerical tests on an emulated 64-bit ARM Debian, installed offline from `make wheels`.
# It needs no root, and changes nothing outside its folder. Exit status 77: this machine cannot emulate.
#
#   tests/arm/run.sh WHEELS FOLDER [options for pytest]
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
wheels=$(realpath "$1") work=$(realpath -m "$2")
root=$work/root
shift 2
numerical=(tests/ship tests/advice/test_{trim,ballast,operations,findings}.py tests/hull/test_{geometry,power}.py)

cannot() { echo "NOT RUN on ARM: $*" >&2; exit 77; }

check_machine() {
    local program
    for program in apt-get dpkg-deb proot qemu-aarch64-static; do
        command -v $program >/dev/null || cannot "$program is missing; on Debian, install proot and qemu-user-static."
    done
    proot true 2>/dev/null || cannot "this machine does not let proot trace its own children."
}

# From this machine's package sources, with a state of its own. The packages are unpacked, and their scripts not run.
make_root() {
    local package apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1
        -o "Dir::State=$work/state" -o "Dir::State::status=$work/state/status" -o "Dir::Cache=$work/cache")
    rm -rf "$root" "$work/cache"
    mkdir -p "$work"/{state/lists,cache/archives}/partial "$root"/{tmp,wheels,checkout}
    touch "$work/state/status"
    # A source that cannot be reached matters only if the packages then are not found.
    "${apt[@]}" update || true
    "${apt[@]}" install -y --download-only --no-install-recommends coreutils dash libstdc++6 mosquitto python3-venv ||
        cannot "this machine's package sources gave no arm64 packages."
    for package in "$work"/cache/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
    # Started by root, Mosquitto becomes its own user. As anyone but the caller it could read nothing of a private
    # checkout, and would refuse every client.
    echo "mosquitto:x:$(id -u):$(id -g)::/tmp:/bin/dash" >"$root/etc/passwd"
    echo "mosquitto:x:$(id -g):" >"$root/etc/group"
}

on_arm() {
    timeout --kill-after 10 "${limit_s:-1500}" env -i PATH=/opt/trimkeeper/bin:/usr/bin:/bin:/usr/sbin HOME=/tmp LANG=C.UTF-8 OPENBLAS_NUM_THREADS=1 \
        "$(command -v proot)" -q "$(command -v qemu-aarch64-static)" -r "$root" -w /tmp \
        -b /dev -b /proc -b "$wheels:/wheels" -b "$checkout:/checkout" "$@"
}

demo() { limit_s=200 on_arm trimkeeper demo --duration 45 2>&1 | tee "$work/demo.txt"; }

check_machine
make_root
# The test's tools stay out of the folder of wheels, which must do alone for the product.
"$checkout/.venv/bin/pip" download --quiet --only-binary :all: --dest "$root/tmp/tools" \
    --python-version "$(on_arm python3 -c 'import sys; print("%d.%d" % sys.version_info[:2])')" \
    --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 hypothesis pytest pytest-xdist

on_arm python3 -m venv /opt/trimkeeper
on_arm pip --isolated install --quiet --no-compile --no-index --find-links /wheels trimkeeper
on_arm python -c 'import platform, trimkeeper; print(platform.machine(), trimkeeper.__file__)' |
    grep '^aarch64 /opt/trimkeeper/'
# QEMU 7.2 can die of its own heap under a program with threads. A program's double free would end in signal 6.
demo || { grep -A1 "^double free" "$work/demo.txt" | grep -q "uncaught target signal 11" &&
    echo "The emulator crashed; once more." && demo; }
grep -q "Transfer 70 t from FPT to APT" "$work/demo.txt"

on_arm pip --isolated install --quiet --no-compile --no-index --find-links /tmp/tools hypothesis pytest pytest-xdist
on_arm pytest -n 2 --dist worksteal -q -p no:cacheprovider -m "not slow" "${numerical[@]/#//checkout/}" "$@"
