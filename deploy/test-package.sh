#!/usr/bin/env bash
# Tests both ways to install, outside the checkout: the amd64 .deb, unpacked, and a clone of the
# last commit followed by go install. Each must erase what is due and keep the rest.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() {
	echo "test-package.sh: $*" >&2
	exit 1
}

# person ID DAYS prints the events of someone with a photo who withdrew that many days ago.
person() {
	local about="\"subject\":\"$1\",\"purpose\":\"biometric\"" granted withdrawn
	granted=$(date -u -d '100 days ago' +%FT%TZ)
	withdrawn=$(date -u -d "$2 days ago" +%FT%TZ)
	echo "{\"type\":\"consent_granted\",$about,\"at\":\"$granted\"}"
	echo "{\"type\":\"item_added\",$about,\"at\":\"$granted\",\"processor\":\"photos\",\"ref\":\"$1/face.jpg\"}"
	echo "{\"type\":\"consent_withdrawn\",$about,\"at\":\"$withdrawn\"}"
}

# main_job BINARY PHOTOS runs in a directory that has a sweeperd.yaml, or gets one from init.
main_job() {
	local sweeperd=$1 photos=$2
	mkdir -p "$photos/W-1" "$photos/W-2"
	echo face | tee "$photos/W-1/face.jpg" >"$photos/W-2/face.jpg"
	{ person W-1 31 && person W-2 29; } >events.jsonl
	"$sweeperd" init
	"$sweeperd" check
	"$sweeperd" import events.jsonl
	"$sweeperd" run retention recheck cleanup finalize --metrics-file sweeperd.prom
	"$sweeperd" verify W-1
	[ ! -e "$photos/W-1" ] || fail "the photo that was due is still there"
	[ -s "$photos/W-2/face.jpg" ] || fail "the photo that was not due is gone"
	grep -qx 'sweeperd_cases{status="complete",trigger="consent_withdrawal"} 1' sweeperd.prom || fail "the metrics do not show the erasure"
	"$sweeperd" rules | cmp - "$root/alerts/rules.yml"
}
unset SWEEPERD_CONFIG

echo "== the .deb"
VERSION=0.0.1 OUT=$work/dist "$root/deploy/package.sh" linux/amd64
(cd "$work/dist" && sha256sum --check --quiet SHA256SUMS)
system=$work/system
dpkg-deb --raw-extract "$work/dist/sweeperd_0.0.1_amd64.deb" "$system"
grep -qx /etc/sweeperd/sweeperd.yaml "$system/DEBIAN/conffiles" || fail "an upgrade would overwrite the configuration"
for file in lib/systemd/system/sweeperd{.service,-run.service,-run.timer,-backup.service,-backup.timer} \
	usr/share/doc/sweeperd/{operations,runbook}.md usr/share/man/man1/sweeperd{,-hold-place}.1.gz DEBIAN/{postinst,prerm} \
	usr/share/{bash-completion/completions/sweeperd,zsh/vendor-completions/_sweeperd,fish/vendor_completions.d/sweeperd.fish}; do
	[ -s "$system/$file" ] || fail "the package lacks $file"
done
[[ $("$system/usr/bin/sweeperd" --version) == *" 0.0.1" ]] || fail "the binary does not know its version"
[[ $(go version -m "$system/usr/bin/sweeperd") == *CGO_ENABLED=0* ]] || fail "the binary is not static"
mkdir -p "$system/var/lib/sweeperd" "$system/etc/sweeperd/keys" # as postinst does
cd "$system"
sed -E "s#: /(var|etc|srv)/#: $system/\1/#" etc/sweeperd/sweeperd.yaml >sweeperd.yaml
main_job "$system/usr/bin/sweeperd" "$system/srv/photos"

echo "== a clone and go install"
git clone --quiet "file://$root" "$work/clone"
# With the flags of package.sh, the build cache spares compiling every library again.
(cd "$work/clone" && CGO_ENABLED=0 GOBIN=$work/bin go install -trimpath ./cmd/sweeperd)
rm -rf "$work/clone"
mkdir "$work/home"
cd "$work/home"
main_job "$work/bin/sweeperd" photos

echo "Both installations work."
