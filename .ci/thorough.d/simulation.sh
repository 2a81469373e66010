#!/usr/bin/env bash
# Runs many long histories of a careless and of a careful application, from a new seed.
set -euo pipefail
go test ./cmd/internal/simulation -count 1 -timeout 60m -rapid.checks 500 -rapid.steps 100 -rapid.seed "$(date +%s)"
