#!/bin/sh
# Install or upgrade a station or an aggregator on Raspberry Pi OS or Debian:
#
#     sudo deploy/install.sh station
#     sudo deploy/install.sh aggregator
#
# It can be run again at any time, and never touches an existing configuration or data.
# A station with the sound tagger: sudo EXTRAS=tagger deploy/install.sh station
# With ROOT set, it only lays the files out under that folder.
set -eu

source=$(cd "$(dirname "$0")/.." && pwd)
root=${ROOT:-}
side=${1:-}

case $side in
    station) user=noisewatch-station packages="libportaudio2 alsa-utils gcc libc6-dev" extras=${EXTRAS:-} ;;
    aggregator) user=noisewatch packages="" extras=aggregator ;;
    *) echo "Usage: $0 station|aggregator" >&2; exit 2 ;;
esac
if [ -z "$root" ] && [ "$(id -u)" != 0 ]; then
    echo "Run this with sudo." >&2
    exit 1
fi
if [ "$(getconf LONG_BIT)" != 64 ]; then
    echo "noisewatch needs the 64-bit Raspberry Pi OS." >&2
    exit 1
fi

install_program() {
    venv=$root/opt/noisewatch
    [ -x "$venv/bin/pip" ] || "${PYTHON:-/usr/bin/python3}" -m venv "$venv"
    # From a copy, so that root leaves no build files in the source folder.
    build=$(mktemp -d)
    trap 'rm -rf "$build"' EXIT
    (cd "$source" && cp -R pyproject.toml setup.py MANIFEST.in README.md LICENSE config.example.toml \
        deploy systemd noisecore station aggregator noisewatch "$build")
    "$venv/bin/pip" install --quiet "$build${extras:+[$extras]}"
    mkdir -p "$root/usr/local/bin"
    ln -sf /opt/noisewatch/bin/noisewatch "$root/usr/local/bin/noisewatch"
}

install_files() {
    install -D -m 644 -t "$root/etc/systemd/system" "$source/systemd/noisewatch-$side.service"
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
[ -n "$root" ] || sh "$source/deploy/apt-install.sh" python3-venv $packages
[ -n "${SKIP_PROGRAM:-}" ] || install_program
install_files
[ -n "$root" ] || start_service

echo "Installed. Edit $config, then: sudo systemctl restart noisewatch-$side"
[ "$side" != station ] || echo "Then check it: sudo noisewatch station check --config $config"
case $extras in
    *tagger*) echo "If the tagger has no model yet: sudo noisewatch tagger install" ;;
esac
