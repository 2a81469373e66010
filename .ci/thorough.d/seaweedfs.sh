#!/usr/bin/env bash
# Runs the S3 processor's tests on SeaweedFS. .ci/run tests it on MinIO.
set -euo pipefail
seaweedfs="${XDG_CACHE_HOME:-$HOME/.cache}/sweeperd-ci/seaweedfs"
if [ ! -x "$seaweedfs/bin/weed" ]; then
  rm -rf "$seaweedfs"
  micromamba create -y -q -p "$seaweedfs" -c conda-forge seaweedfs
fi
PATH="$PATH:$seaweedfs/bin" go test -count=1 -tags thorough -run TestOnSeaweedFS ./processors/s3
