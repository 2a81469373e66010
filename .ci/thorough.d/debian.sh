#!/usr/bin/env bash
# Boots Debian in qemu with no network, and lets deploy/qemu/guest.sh install and mistreat the package there.
# It needs root, but not KVM. The first run builds the Debian system, which later runs reuse.
set -euo pipefail

released=4b75b5e
guest_packages=systemd,systemd-sysv,dbus,udev,sudo,adduser,procps,curl,acl,man-db,bash-completion,e2fsprogs,linux-image-cloud-amd64,prometheus
system=${XDG_CACHE_HOME:-$HOME/.cache}/sweeperd-ci/debian

if ! command -v debootstrap >/dev/null || ! command -v qemu-system-x86_64 >/dev/null; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends debootstrap e2fsprogs qemu-system-x86 >/dev/null
fi
if [ ! -d "$system" ]; then
  echo "Building Debian in $system"
  rm -rf "$system.partial"
  debootstrap --variant=minbase --include="$guest_packages" bookworm "$system.partial" >/dev/null
  mv "$system.partial" "$system"
fi

work=$(mktemp -d "$system.run.XXXX")
trap 'rm -rf "$work"' EXIT
root=$work/root
# The copy shares its files with the cached system, so a file is removed before it is written.
cp -al "$system" "$root"
rm -rf "$root"/var/cache/apt/archives/*.deb "$root"/etc/{fstab,hosts,hostname} "$root/etc/systemd/system/multi-user.target.wants/prometheus.service"

echo "Building the packages"
check=$root/opt/check
mkdir -p "$check" "$work/released" "$root/srv/photos"
for version in 1.0.0 1.0.1 1.0.2; do
  VERSION=$version OUT=$work/dist deploy/package.sh linux/amd64 >/dev/null
done
git archive "$released" | tar -x -C "$work/released"
VERSION=0.9.0 OUT=$work/dist "$work/released/deploy/package.sh" linux/amd64 >/dev/null
cp "$work"/dist/*.deb deploy/qemu/guest.sh "$check"

echo guest >"$root/etc/hostname"
echo '127.0.0.1 localhost guest' >"$root/etc/hosts"
printf '%s\n' 'LABEL=root / ext4 defaults 0 0' 'LABEL=photos /srv/photos ext4 defaults,x-systemd.device-timeout=10min 0 0' >"$root/etc/fstab"
cp deploy/qemu/check.service "$root/etc/systemd/system/"
ln -s ../check.service "$root/etc/systemd/system/multi-user.target.wants/"
ln -s /dev/null "$root/etc/systemd/system/serial-getty@ttyS0.service"
rm -f "$root/var/lib/man-db/auto-update" # indexing every man page would take minutes, and man needs no index
mke2fs -q -t ext4 -L root -d "$root" "$work/root.img" 3G >/dev/null
mke2fs -q -t ext4 -L photos "$work/photos.img" 64M >/dev/null

boot() {
  timeout 60m qemu-system-x86_64 -accel tcg -m 1536 -nic none -display none -monitor none -serial stdio -no-reboot \
    -kernel "$system/vmlinuz" -initrd "$system/initrd.img" -append 'root=LABEL=root rw console=ttyS0 quiet mitigations=off systemd.show_status=no' \
    -drive "file=$work/root.img,format=raw,if=none,id=root,cache=unsafe" -device nvme,drive=root,serial=root \
    -drive "file=$work/photos.img,format=raw,if=none,id=photos,cache=unsafe" -device nvme,drive=photos,serial=photos \
    </dev/null | tee "$work/console.log"
}

# qemu exits when the guest reboots, and is started again. A second boot in the same qemu was seen to stall.
echo "Booting"
boot
grep -q 'reboot: Restarting system' "$work/console.log"
echo "Booting again"
boot
grep -q '^Every check in the guest has passed' "$work/console.log"
