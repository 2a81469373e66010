#!/usr/bin/env bash
# Builds a static binary for each target, a .deb for each Linux one, and SHA256SUMS.
#
#   deploy/package.sh [OS/ARCH...]
#
# With no target it builds linux and darwin, each for amd64 and arm64. It reads:
#   VERSION     by default the tag, or 0.0.0~COMMIT_TIME.COMMIT
#   OUT         the directory to write to, by default dist
#   MAINTAINER  the .deb's Maintainer field
set -euo pipefail

fail() {
	echo "package.sh: $*" >&2
	exit 2
}

known=(linux/amd64 linux/arm64 darwin/amd64 darwin/arm64)
[ $# -gt 0 ] || set -- "${known[@]}"
for target; do
	[[ " ${known[*]} " == *" $target "* ]] || fail "$target is not a target; write any of ${known[*]}"
	if [[ $target == linux/* ]] && ! command -v nfpm >/dev/null; then
		fail "nfpm is not on PATH; run go install github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.45.2"
	fi
done

root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${OUT:=$root/dist}"
out=$(cd "$OUT" && pwd)
cd "$root"

if [ -z "${VERSION:-}" ]; then
	VERSION=$(git describe --tags --exact-match 2>/dev/null ||
		TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M%S --format='0.0.0~%cd.%h') ||
		fail "this is not a git checkout; set VERSION"
fi
VERSION=${VERSION#v}
[[ $VERSION =~ ^[0-9][0-9A-Za-z.+~-]*$ ]] || fail "VERSION=$VERSION is not a version; write one such as 1.2.0"

manual=$(mktemp -d)
trap 'rm -rf "$manual"' EXIT
if [[ $* == *linux/* ]]; then
	CGO_ENABLED=0 SWEEPERD_CONFIG='' go run -trimpath ./cmd/internal/manual "$manual"
	gzip -9n "$manual"/man1/*.1
fi

built=()
for target; do
	os=${target%/*} arch=${target#*/}
	binary=sweeperd_${VERSION}_${os}_$arch
	echo "Building $binary" >&2
	CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath \
		-ldflags "-s -w -X sweeperd/cmd/internal/app.version=$VERSION" -o "$out/$binary" ./cmd/sweeperd
	built+=("$binary")
	if [ "$os" = linux ]; then
		deb=sweeperd_${VERSION}_$arch.deb
		ARCH=$arch VERSION=$VERSION BINARY=$out/$binary MANUAL=$manual MAINTAINER=${MAINTAINER:-sweeperd <root@localhost>} \
			nfpm package --config deploy/deb/nfpm.yaml --packager deb --target "$out/$deb" >/dev/null
		built+=("$deb")
	fi
done

sum=(sha256sum)
command -v sha256sum >/dev/null || sum=(shasum -a 256)
(cd "$out" && "${sum[@]}" "${built[@]}" | tee SHA256SUMS)
