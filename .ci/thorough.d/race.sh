#!/usr/bin/env bash
# Runs the race detector on every package. .ci/run has time only for the engine and the store.
set -euo pipefail
go test -race -timeout 60m ./...
