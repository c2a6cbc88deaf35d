#!/bin/sh
# Install or upgrade a station or an aggregator on Raspberry Pi OS or Debian:
#
#     sudo deploy/install.sh station
#     sudo deploy/install.sh aggregator
#
# A wheel or a git+https://... address may follow, in place of the checkout that holds this script.
# The script then needs no other file.
#
# It can be run again at any time, and never touches an existing configuration or data.
# A station with the sound tagger: sudo EXTRAS=tagger deploy/install.sh station
# With ROOT set, it only lays the files out under that folder.
set -eu

source=$(cd "$(dirname "$0")/.." && pwd)
root=${ROOT:-}
side=${1:-}
release=${2:-}

case $side in
    station) user=noisewatch-station packages="libportaudio2 alsa-utils gcc libc6-dev" extras=${EXTRAS:-} ;;
    aggregator) user=noisewatch packages="" extras=aggregator ;;
    *) echo "Usage: $0 station|aggregator [WHEEL|git+URL]" >&2; exit 2 ;;
esac
case $release in
    "") [ -e "$source/MANIFEST.in" ] || { echo "Name a wheel or a git+URL to install." >&2; exit 2; } ;;
    git+*) packages="$packages git ca-certificates" ;;
    https://*.whl) ;;
    *) [ -f "$release" ] || { echo "$release is neither a wheel nor a git+URL." >&2; exit 2; } ;;
esac
if [ -z "$root" ] && [ "$(id -u)" != 0 ]; then
    echo "Run this with sudo." >&2
    exit 1
fi
if [ "$(getconf LONG_BIT)" != 64 ]; then
    echo "noisewatch needs the 64-bit Raspberry Pi OS." >&2
    exit 1
fi

install_packages() {
    if [ -z "$release" ]; then
        sh "$source/deploy/apt-install.sh" "$@"
    else
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
    fi
}

install_program() {
    venv=$root/opt/noisewatch
    [ -x "$venv/bin/pip" ] || "${PYTHON:-/usr/bin/python3}" -m venv "$venv"
    build=$(mktemp -d)
    trap 'rm -rf "$build"' EXIT
    if [ -z "$release" ]; then
        # From a copy, so that root leaves no build files in the source folder.
        (cd "$source" && cp -R pyproject.toml setup.py MANIFEST.in README.md LICENSE \
            config.example.toml deploy systemd noisecore station aggregator noisewatch "$build")
    fi
    "$venv/bin/pip" wheel --quiet --no-deps --wheel-dir "$build/wheel" "${release:-$build}"
    set -- "$build"/wheel/noisewatch-*.whl
    # pip passes over a wheel whose version it has, so the program is put in a second time.
    "$venv/bin/pip" install --quiet "$1${extras:+[$extras]}"
    "$venv/bin/pip" install --quiet --no-deps --force-reinstall "$1"
    source=$("$venv/bin/python" -Ic 'from noisewatch.setup.shipped import shipped; print(shipped(""))')
    mkdir -p "$root/usr/local/bin"
    ln -sf /opt/noisewatch/bin/noisewatch "$root/usr/local/bin/noisewatch"
}

install_files() {
    install -D -m 644 -t "$root/etc/systemd/system" "$source/systemd/noisewatch-$side.service"
    if [ "$side" = aggregator ] && [ -e "$root/etc/systemd/system/noisewatch-broker.service" ]; then
        install -m 644 -t "$root/etc/systemd/system" "$source/systemd/noisewatch-broker.service"
    fi
    mkdir -p "$root/etc/noisewatch"
    if [ ! -e "$config" ]; then
        sed "s/^id = .*/id = \"$(uname -n)\"/; s/^# wait_for_clock = .*/wait_for_clock = true/" \
            "$source/config.example.toml" > "$config"
    fi
}

start_service() {
    id "$user" >/dev/null 2>&1 || useradd --system --user-group --home-dir "/var/lib/$user" \
        --shell /usr/sbin/nologin "$user"
    [ "$side" != station ] || usermod --append --groups audio "$user"
    install -d -m 750 -o "$user" -g "$user" "/var/lib/$user"
    if [ "$side" = station ]; then
        timedatectl set-ntp true || echo "Install a time service, or records will be held." >&2
        # The board's own watchdog reboots it if systemd itself hangs.
        mkdir -p /etc/systemd/system.conf.d
        printf '[Manager]\nRuntimeWatchdogSec=15\n' > /etc/systemd/system.conf.d/noisewatch.conf
    fi
    systemctl daemon-reload
    systemctl enable "noisewatch-$side"
    systemctl try-restart "noisewatch-$side"
}

umask 022
config=$root/etc/noisewatch/$side.toml
# shellcheck disable=SC2086
[ -n "$root" ] || install_packages python3-venv $packages
[ -n "${SKIP_PROGRAM:-}" ] || install_program
install_files
[ -n "$root" ] || start_service

case $side in
    station) echo "Installed. On a new station, go on with: sudo noisewatch station join CODE" ;;
    aggregator) echo "Installed. On a new server, go on with: sudo noisewatch setup" ;;
esac
echo "Or edit $config, then: sudo systemctl restart noisewatch-$side"
case $extras in
    *tagger*) echo "If the tagger has no model yet: sudo noisewatch tagger install" ;;
esac
