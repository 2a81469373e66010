package cli

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/processortest/testserver"
)

// The tests in this file run some of the scripts of TestScripts again, on real servers.

func TestScriptsOnPostgreSQL(t *testing.T) {
	t.Parallel()
	runOnDatabase(t, testserver.Postgres(t).NewDatabase, "testdata/sources.txtar", "testdata/scrub.txtar", "testdata/example-fadp-shop.txtar")
}

func TestScriptsOnMariaDB(t *testing.T) {
	t.Parallel()
	runOnDatabase(t, testserver.MariaDB(t).NewDatabase, "testdata/sources.txtar", "testdata/scrub.txtar")
}

func runOnDatabase(t *testing.T, create func(testing.TB) string, files ...string) {
	runScripts(t, testscript.Params{Files: files, Setup: func(env *testscript.Env) error {
		env.Setenv("APP_DB", create(env.T().(testing.TB)))
		return nil
	}})
}

// appsql STATEMENTS, or appsql FILE.sql, runs SQL on the application's database at $APP_DB and prints
// the rows. If the variable is not set, it is set to a new SQLite file.
// DIALECT in a file's name stands for sqlite or postgres.
func runAppSQL(ts *testscript.TestScript, negated bool, args []string) {
	if ts.Getenv("APP_DB") == "" {
		ts.Check(os.WriteFile(ts.MkAbs("app.db"), nil, 0o600))
		ts.Setenv("APP_DB", "sqlite:"+ts.MkAbs("app.db"))
	}
	db, err := appdb.Open(processors.FixedSecret(ts.Getenv("APP_DB")))
	ts.Check(err)
	defer db.Close()
	text := args[0]
	if strings.HasSuffix(text, ".sql") {
		text = ts.ReadFile(strings.ReplaceAll(text, "DIALECT", string(db.Dialect)))
	}
	for statement := range strings.SplitSeq(strings.TrimSpace(text), ";\n") {
		if err == nil && strings.HasPrefix(statement, "SELECT") {
			err = printAppRows(ts, db, statement)
		} else if err == nil {
			_, err = db.Exec(statement)
		}
	}
	if (err != nil) != negated {
		ts.Fatalf("SQL: %v", err)
	}
}

func printAppRows(ts *testscript.TestScript, db *appdb.DB, query string) error {
	rows, err := db.Query(query)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	for out := ts.Stdout(); err == nil && rows.Next(); {
		cells := make([]*string, len(columns))
		into := make([]any, len(columns))
		texts := make([]string, len(columns))
		for i := range cells {
			into[i] = &cells[i]
		}
		err = rows.Scan(into...)
		for i, cell := range cells {
			texts[i] = orElse(cell, "NULL")
		}
		fmt.Fprintln(out, strings.Join(texts, "|"))
	}
	return cmp.Or(err, rows.Err())
}

// TestScriptOnMinIO adds two commands. "bucket put KEY..." stores a version of each key, and
// "bucket list" prints the key of every version.
func TestScriptOnMinIO(t *testing.T) {
	t.Parallel()
	server := testserver.MinIO(t)
	client, err := minio.New(strings.TrimPrefix(server.Endpoint, "http://"), &minio.Options{Creds: credentials.NewStaticV4(server.AccessKey, server.SecretKey, "")})
	require.NoError(t, err)
	require.NoError(t, client.MakeBucket(t.Context(), "uploads", minio.MakeBucketOptions{}))
	require.NoError(t, client.EnableVersioning(t.Context(), "uploads"))
	bucket := func(ts *testscript.TestScript, _ bool, args []string) {
		for _, key := range args[1:] {
			_, err := client.PutObject(t.Context(), "uploads", key, strings.NewReader(key), int64(len(key)), minio.PutObjectOptions{})
			ts.Check(err)
		}
		if args[0] == "list" {
			for object := range client.ListObjects(t.Context(), "uploads", minio.ListObjectsOptions{Recursive: true, WithVersions: true}) {
				ts.Check(object.Err)
				fmt.Fprintln(ts.Stdout(), object.Key)
			}
		}
	}
	runScripts(t, testscript.Params{Files: []string{"testdata/services/s3.txtar"}, Cmds: scriptCommands{"bucket": bucket}, Setup: func(env *testscript.Env) error {
		env.Vars = append(env.Vars, "S3_ENDPOINT="+server.Endpoint, "S3_ACCESS_KEY="+server.AccessKey, "S3_SECRET_KEY="+server.SecretKey)
		return nil
	}})
}

func TestScriptOnTheSampleReceiver(t *testing.T) {
	t.Parallel()
	const secret = "whsec_c2lnbmluZyBrZXk="
	dir := t.TempDir()
	addr := testserver.FreeAddr(t)
	program := filepath.Join(dir, "receiver")
	records := filepath.Join(dir, "records.db")
	out, err := exec.Command("go", "build", "-o", program, "sweeperd/processors/webhook/receiver").CombinedOutput()
	require.NoError(t, err, "%s", out)
	receiver := exec.Command(program, "-db", records, "-listen", addr)
	receiver.Env = []string{"WEBHOOK_SECRET=" + secret}
	testserver.Start(t, receiver, func() error {
		// It listens before its tables exist, so wait for an answer.
		conn, err := net.Dial("tcp", addr)
		if err != nil {
			return err
		}
		defer conn.Close()
		_, err = fmt.Fprint(conn, "GET / HTTP/1.0\r\n\r\n")
		if err == nil {
			_, err = conn.Read(make([]byte, 1))
		}
		return err
	})
	runScripts(t, testscript.Params{Files: []string{"testdata/services/webhook.txtar"}, Setup: func(env *testscript.Env) error {
		env.Vars = append(env.Vars, "CRM_URL=http://"+addr, "CRM_SECRET="+secret, "CRM_DB="+records)
		return nil
	}})
}
