#!/bin/sh
# Lay out a small Debian in the given folder, with every package that the manual's commands ask for,
# since the guest has no network. Its sources are this machine's.
set -eu

base=$1
packages="systemd-sysv systemd-timesyncd dbus udev kmod sudo e2fsprogs tzdata ca-certificates
    linux-image-amd64 initramfs-tools zstd qemu-guest-agent
    python3-venv gcc libc6-dev libportaudio2 alsa-utils mosquitto"

rm -rf "$base.part"
# A short list of modules keeps the initial disk small, and so the boot quick.
# shellcheck disable=SC2016,SC2086
mmdebstrap --variant=minbase --include="$(echo $packages | tr ' ' ,)" \
    --dpkgopt=force-unsafe-io --dpkgopt='path-exclude=/usr/share/doc/*' \
    --essential-hook='mkdir -p "$1/etc/initramfs-tools/conf.d" "$1/usr/share/initramfs-tools/modules.d"' \
    --essential-hook='echo MODULES=list > "$1/etc/initramfs-tools/conf.d/short"' \
    --essential-hook='printf "%s\n" virtio_pci virtio_blk ext4 crc32c_generic > "$1/usr/share/initramfs-tools/modules.d/disk"' \
    bookworm "$base.part"
mv "$base.part" "$base"
