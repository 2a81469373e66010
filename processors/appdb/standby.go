package appdb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/go-sql-driver/mysql"
)

// replication is how a server stands to its primary.
type replication struct {
	standby bool
	// lag is the most that a standby can be behind. It counts only if unknown is empty.
	lag time.Duration
	// unknown says why the lag cannot be told.
	unknown string
}

// RefuseStandby fails if the server is a standby or a replica. Its rows may be old, and a change
// made there would not reach the primary.
func (db *DB) RefuseStandby(ctx context.Context) error {
	if db.Dialect == SQLite {
		return nil
	}
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	return conn.Raw(func(raw any) error {
		state, err := replicationOf(ctx, raw.(driver.QueryerContext), db.Dialect)
		if err == nil && state.standby {
			return errors.New("the server is a standby or a read-only replica, so it cannot show that data is gone; connect to the primary")
		}
		return err
	})
}

// refuseLag fails unless the server is a primary, or a standby that is known to be recent enough.
func (r replication) refuseLag(limit time.Duration) error {
	switch {
	case !r.standby:
		return nil
	case r.unknown != "":
		return fmt.Errorf("the server is a standby whose lag is unknown, so its rows may be stale: %s, or connect to the primary", r.unknown)
	case r.lag > limit:
		return fmt.Errorf("the server is a standby that may lag by %s, and stale_after is %s, so its rows are stale; "+
			"mend the replication, let this user see its state, or connect to the primary", r.lag.Round(time.Second), limit)
	}
	return nil
}

func replicationOf(ctx context.Context, conn driver.QueryerContext, dialect Dialect) (replication, error) {
	switch dialect {
	case Postgres:
		return postgresReplication(ctx, conn)
	case MySQL:
		return mysqlReplication(ctx, conn)
	default:
		return replication{}, nil
	}
}

// postgresReplication takes the later of two moments at which the standby is known to have been up
// to date: the last commit that it replayed, and the last message from the primary, if it has
// replayed all that the message announced. The second keeps the standby of an idle primary fresh.
func postgresReplication(ctx context.Context, conn driver.QueryerContext) (replication, error) {
	rows, err := queryTexts(ctx, conn, `SELECT pg_is_in_recovery()::text AS standby, CASE WHEN pg_is_in_recovery() THEN
		extract(epoch FROM clock_timestamp() - greatest(pg_last_xact_replay_timestamp(),
			(SELECT last_msg_receipt_time FROM pg_stat_wal_receiver WHERE status = 'streaming' AND latest_end_lsn <= pg_last_wal_replay_lsn())
		))::text END AS lag`)
	if err != nil || rows[0]["standby"] != "true" {
		return replication{}, err
	}
	return standbyBehind(rows[0]["lag"], "see that it streams, and grant pg_read_all_stats to this user"), nil
}

func standbyBehind(seconds, advice string) replication {
	lag, err := strconv.ParseFloat(seconds, 64)
	if err != nil {
		return replication{standby: true, unknown: advice}
	}
	return replication{standby: true, lag: time.Duration(lag * float64(time.Second))}
}

// The errors of MySQL that replication's statements may get.
const (
	mysqlSyntax = 1064
	mysqlDenied = 1227
)

// mysqlReplication reads the replica's status. A user who may not do that learns only whether the
// server is read-only, which a replica usually is.
func mysqlReplication(ctx context.Context, conn driver.QueryerContext) (replication, error) {
	channels, err := firstUnderstood(ctx, conn, "SHOW ALL SLAVES STATUS", "SHOW REPLICA STATUS", "SHOW SLAVE STATUS")
	if err != nil && !isMySQLError(err, mysqlDenied) {
		return replication{}, err
	}
	settings, err := queryTexts(ctx, conn, "SELECT @@global.read_only + 0 AS read_only")
	if err != nil {
		return replication{}, err
	}
	readOnly := settings[0]["read_only"] != "0"
	if len(channels) == 0 {
		return replication{standby: readOnly, unknown: "it is read-only; grant REPLICATION CLIENT (on MariaDB, SLAVE MONITOR) to this user"}, nil
	}
	if !readOnly && feedsItsSources(ctx, conn, channels) {
		return replication{}, nil
	}
	var worst replication
	for _, channel := range channels {
		state := standbyBehind(channel["Seconds_Behind_Source"]+channel["Seconds_Behind_Master"], "start its replication")
		if state.unknown != "" {
			return state, nil
		}
		if state.lag >= worst.lag {
			worst = state
		}
	}
	return worst, nil
}

// feedsItsSources reports whether each source of a server also replicates from it. Such a server is
// one of a pair of primaries.
func feedsItsSources(ctx context.Context, conn driver.QueryerContext, channels []textRow) bool {
	replicas, err := firstUnderstood(ctx, conn, "SHOW REPLICAS", "SHOW SLAVE HOSTS")
	if err != nil {
		return false
	}
	for _, channel := range channels {
		source := channel["Source_Server_Id"] + channel["Master_Server_Id"]
		if !slices.ContainsFunc(replicas, func(r textRow) bool { return r["Server_Id"]+r["Server_id"] == source }) {
			return false
		}
	}
	return true
}

// firstUnderstood runs the first of the statements that this version of MySQL or MariaDB knows.
func firstUnderstood(ctx context.Context, conn driver.QueryerContext, statements ...string) (rows []textRow, err error) {
	for _, statement := range statements {
		rows, err = queryTexts(ctx, conn, statement)
		if !isMySQLError(err, mysqlSyntax) {
			break
		}
	}
	return rows, err
}

func isMySQLError(err error, number uint16) bool {
	failure, ok := errors.AsType[*mysql.MySQLError](err)
	return ok && failure.Number == number
}

// textRow maps the names of columns to their text. NULL is empty.
type textRow map[string]string

func queryTexts(ctx context.Context, conn driver.QueryerContext, query string) ([]textRow, error) {
	rows, err := conn.QueryContext(ctx, query, nil)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []textRow
	values := make([]driver.Value, len(rows.Columns()))
	for {
		if err := rows.Next(values); errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return nil, err
		}
		row := textRow{}
		for i, name := range rows.Columns() {
			var text sql.NullString
			if err := text.Scan(values[i]); err != nil {
				return nil, err
			}
			row[name] = text.String
		}
		all = append(all, row)
	}
}
