#!/usr/bin/env bash
# Runs three daemons on PostgreSQL with files, voices, an http processor, two expire rules and a source, while
# daemons are killed and frozen and PostgreSQL is restarted. ROUNDS is the number of faults.
set -euo pipefail
go test -count=1 -timeout 30m ./cmd/sweeperd -run TestAMixedLoad -mixed-rounds "${ROUNDS:-18}"
