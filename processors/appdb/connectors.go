package appdb

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"modernc.org/sqlite"
)

// The parsers' own errors quote their input, so they are never passed on.
var (
	errURL     = errors.New("not a valid URL; write SCHEME://USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode characters such as @ / ? # % in the password")
	errOptions = errors.New("the URL has a bad port or option, or names a certificate that cannot be read")
)

func sqliteConnector(path, dir string, readOnly bool) (driver.Connector, string, error) {
	if path == "" {
		return nil, "", errors.New("no path follows sqlite:; write sqlite:app.db")
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, "", err
	}
	options := "mode=rw&_txlock=immediate&_pragma=foreign_keys(1)&_pragma=secure_delete(1)&_pragma=synchronous(FULL)"
	if readOnly {
		options = "mode=ro&_pragma=query_only(1)"
	}
	// Without _dqs=0, a misspelt "column" reads as a string.
	options += fmt.Sprintf("&_dqs=0&_pragma=busy_timeout(%d)", LockTimeout.Milliseconds())
	connector, err := sqlite.NewConnector((&url.URL{Scheme: "file", Path: path, RawQuery: options}).String())
	return existingFile{connector, path}, path, err
}

// existingFile is a connector for a SQLite file that another program owns. It names a missing file,
// which SQLite's own error does not, and it never locks that program out.
type existingFile struct {
	driver.Connector
	path string
}

func (f existingFile) Connect(ctx context.Context) (driver.Conn, error) {
	if _, err := os.Stat(f.path); err != nil {
		return nil, fmt.Errorf("cannot open the SQLite database: %w", err)
	}
	walMode, err := shareWAL(f.path)
	if err != nil {
		return nil, fmt.Errorf("cannot open the SQLite database %s: %w", f.path, err)
	}
	conn, err := f.Connector.Connect(ctx)
	if err != nil || !walMode {
		return conn, err
	}
	// If the application closed the database just now, it removed the files, and this read makes
	// SQLite create them. They then get their group afterwards.
	_, err = queryTexts(ctx, conn.(driver.QueryerContext), "PRAGMA schema_version")
	if err == nil {
		_, err = shareWAL(f.path)
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}

// checkUserinfo refuses a URL whose password has a raw @ / ? or #. Part of that password would be
// taken for the host, port or database, and so be shown in errors.
func checkUserinfo(dsn string) error {
	_, rest, _ := strings.Cut(dsn, "//")
	end := strings.IndexAny(rest+"/", "/?#")
	if strings.Count(rest[:end], "@") > 1 {
		return errURL
	}
	before, _, found := strings.Cut(rest[end:], "@")
	inOption := strings.Contains(before, "?") && strings.Contains(before, "=")
	if found && !inOption {
		return errURL
	}
	return nil
}

func postgresConnector(dsn string, readOnly bool) (driver.Connector, string, error) {
	if err := checkUserinfo(dsn); err != nil {
		return nil, "", err
	}
	config, err := pgx.ParseConfig(dsn)
	if err != nil {
		if _, err := url.Parse(dsn); err != nil {
			return nil, "", errURL
		}
		return nil, "", errOptions
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	// Named prepared statements would outlive a migration, and do not pass every pooler.
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	// PgBouncer refuses all but a few parameters here, so other settings are made in each transaction.
	config.RuntimeParams["client_encoding"] = "UTF8"
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], "sweeperd")
	if readOnly {
		config.RuntimeParams["datestyle"] = "ISO"
	}
	return stdlib.GetConnector(*config), net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port))), nil
}

func mysqlConnector(dsn string, readOnly bool) (driver.Connector, string, error) {
	u, err := url.Parse(dsn)
	if err != nil || checkUserinfo(dsn) != nil {
		return nil, "", errURL
	}
	database := strings.TrimPrefix(u.Path, "/")
	if database == "" {
		return nil, "", errors.New("the URL names no database; write mysql://USER:PASSWORD@HOST:PORT/DATABASE")
	}
	options, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, "", errOptions
	}
	network := "tcp"
	addr := net.JoinHostPort(cmp.Or(u.Hostname(), "localhost"), cmp.Or(u.Port(), "3306"))
	if socket := options.Get("socket"); socket != "" {
		network = "unix"
		addr = socket
	}
	// The connection must keep the driver's character set, utf8mb4. In any other, the bytes of a
	// subject id would mean different text.
	for _, name := range []string{"socket", "charset", "collation"} {
		options.Del(name)
	}
	if !options.Has("tls") && network == "tcp" {
		options.Set("tls", "preferred")
	}
	seconds := strconv.Itoa(int(LockTimeout.Seconds()))
	options.Set("innodb_lock_wait_timeout", seconds)
	options.Set("lock_wait_timeout", seconds)
	options.Set("sql_select_limit", "18446744073709551615")
	if readOnly {
		options.Set("time_zone", "'+00:00'")
	} else if !options.Has("eq_range_index_dive_limit") {
		// For a list of over 200 values, the optimizer would trust the table's statistics. Until ANALYZE
		// TABLE has run after a large load, they make it scan and lock the whole table.
		options.Set("eq_range_index_dive_limit", "0")
	}
	// The address is parsed with the options, because the driver takes the TLS server name from it.
	config, err := mysql.ParseDSN(network + "(" + addr + ")/?" + options.Encode())
	if err != nil {
		return nil, "", errOptions
	}
	config.User = u.User.Username()
	config.DBName = database
	config.Passwd, _ = u.User.Password()
	config.Timeout = cmp.Or(config.Timeout, connectTimeout)
	config.ParseTime = false
	config.MultiStatements = false
	config.ClientFoundRows = false
	// With interpolation, all of a reader's queries pass through readingConn.QueryContext. A writer's
	// values are always sent as parameters.
	config.InterpolateParams = readOnly
	config.Logger = &mysql.NopLogger{}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, "", errOptions
	}
	return connector, addr, nil
}
