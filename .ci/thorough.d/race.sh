#!/usr/bin/env bash
# Runs the race detector on every package. .ci/run has time only for the store and a part of the engine.
set -euo pipefail
go test -race -timeout 60m ./...
