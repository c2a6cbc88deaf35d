#!/bin/sh
# card.sh CACHE CHECKOUT IMAGE COMMANDS: make a disk image of the base system on which the user `pi`
# has the checkout in ~/noisewatch and has run the commands there. An IMAGE that ends in .tar gets
# only what they have added to /opt/noisewatch.
#
# They run in a chroot, where they take seconds; under emulation they would take many minutes.
# Run it with `unshare --mount --net --uts`.
set -eu

cache=$1 checkout=$2 image=$3 commands=$4
rig=$(dirname "$0")/rig
work=$(mktemp -d "$cache/card.XXXXXX")
root=$work/root
trap 'umount --recursive "$root"; rm -rf "$work"' EXIT
mkdir "$work/changes" "$work/work" "$root"
mount -t overlay overlay -o "lowerdir=$cache/base,upperdir=$work/changes,workdir=$work/work" "$root"

# Offline, systemctl only edits links.
inside() {
    env -i PATH=/usr/local/bin:/usr/sbin:/usr/bin LANG=C.UTF-8 SYSTEMD_OFFLINE=1 chroot "$root" "$@"
}

cp -R "$rig/." "$root"
cp "$cache"/sounds/*.raw "$root/srv/rig"
ln -s street.raw "$root/srv/rig/now.raw"
touch "$root/srv/rig/first-boot"
cp -R "$cache/wheels" "$root/srv/wheels"
inside useradd --create-home --shell /bin/bash --groups audio,adm pi
inside systemctl --quiet enable rig-time
inside systemctl --quiet mask getty@tty1 serial-getty@ttyS0 apt-daily.timer apt-daily-upgrade.timer
cp -R "$checkout" "$root/home/pi/noisewatch"
inside chown -R pi: /home/pi

hostname raspberrypi
inside sh -ec "cd /home/pi/noisewatch; $commands"

rm -f "$image"
case $image in
    *.tar) tar -C "$work/changes" -cf "$image" opt/noisewatch ;;
    *) mkfs.ext4 -q -d "$root" "$image" 8G ;;
esac
