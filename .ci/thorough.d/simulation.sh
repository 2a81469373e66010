#!/usr/bin/env bash
# Runs many long histories of a careless and of a careful application, from a new seed.
# HISTORIES is the number of each. The default takes about a quarter of an hour.
set -euo pipefail
go test ./cmd/internal/simulation -count 1 -timeout 60m -rapid.checks "${HISTORIES:-150}" -rapid.steps 100 -rapid.seed "$(date +%s)"
