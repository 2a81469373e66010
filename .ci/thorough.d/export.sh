#!/usr/bin/env bash
# Exports 5 GB of photos with the built program, and fails if that takes 150 MB of memory or more.
# PHOTOS sets the number of photos of 5 MB each, and SWEEPERD names a program that is already built.
set -euo pipefail
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
if [ -z "${SWEEPERD:-}" ]; then
	SWEEPERD=$dir/sweeperd
	go build -o "$SWEEPERD" ./cmd/sweeperd
fi
cd "$dir"
"$SWEEPERD" init >/dev/null
mkdir photos/W-1
for n in $(seq "${PHOTOS:-1000}"); do truncate -s 5000000 "photos/W-1/$n.jpg"; done

python3 - "$SWEEPERD" "${PHOTOS:-1000}" <<'PYTHON'
import resource, subprocess, sys, zipfile

subprocess.run([sys.argv[1], "export", "W-1", "--data", "data.zip"], check=True)
megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
print(f"peak memory: {megabytes:.0f} MB")
assert megabytes < 150
with zipfile.ZipFile("data.zip") as archive:
    assert archive.testzip() is None
    assert sum(entry.file_size == 5_000_000 for entry in archive.infolist()) == int(sys.argv[2])
PYTHON
