#!/usr/bin/env bash
# Runs the SQL suite on MySQL 9, and on PostgreSQL through PgBouncer in transaction mode.
set -euo pipefail

mysql="${XDG_CACHE_HOME:-$HOME/.cache}/sweeperd-ci/mysql"
if [ ! -x "$mysql/bin/mysqld" ]; then
  micromamba create -y -q -p "$mysql" -c conda-forge mysql-server=9
fi
# Only the server goes on PATH, since the environment has other programs too.
mkdir -p "$mysql/server"
ln -sf "$mysql/bin/mysqld" "$mysql/server/"

PATH="$mysql/server:$PATH" SWEEPERD_TEST_OTHER_SERVERS=1 go test -count=1 ./processors/sqlscrub -run '^TestDatabases$/^(mysql|postgres)$'
