package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jmoiron/sqlx"
	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"sweeperd": func() { os.Exit(Main(os.Args[1:], os.Stdout, os.Stderr)) }})
}

// TestScripts runs testdata/*.txtar. In a script's files, {{31d ago}} and {{2d ahead}} stand for times.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:   "testdata",
		Setup: fillInTimes,
		Cmds:  map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "json": jsonField, "keep": keepField, "sql": runSQL},
	})
}

func fillInTimes(env *testscript.Env) error {
	now, placeholder := time.Now().UTC(), regexp.MustCompile(`\{\{(\d+)d (ago|ahead)\}\}`)
	entries, err := os.ReadDir(env.WorkDir)
	for _, entry := range entries {
		path := env.WorkDir + "/" + entry.Name()
		if text, _ := os.ReadFile(path); placeholder.Match(text) && err == nil {
			err = os.WriteFile(path, placeholder.ReplaceAllFunc(text, func(found []byte) []byte {
				parts := placeholder.FindSubmatch(found)
				days, _ := strconv.Atoi(string(parts[1]))
				if string(parts[2]) == "ago" {
					days = -days
				}
				return []byte(now.AddDate(0, 0, days).Format(time.RFC3339))
			}), 0o600)
		}
	}
	return err
}

// exits CODE COMMAND... runs a command that must end with that exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := "0"
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		code = strings.TrimPrefix(err.Error(), "exit status ")
	}
	if code != args[0] {
		ts.Fatalf("exit code %s, want %s", code, args[0])
	}
}

// fieldOfStdout follows a path such as cases.0.id through the one JSON object on stdout. # is a length.
func fieldOfStdout(ts *testscript.TestScript, path string) string {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &value))
	for step := range strings.SplitSeq(path, ".") {
		found := false
		switch parent := value.(type) {
		case map[string]any:
			value, found = parent[step]
		case []any:
			if i, err := strconv.Atoi(step); err == nil && i < len(parent) {
				value, found = parent[i], true
			} else if step == "#" {
				value, found = len(parent), true
			}
		}
		if !found {
			ts.Fatalf("stdout has no %s", path)
		}
	}
	if value == nil {
		return "null"
	}
	return fmt.Sprint(value)
}

// json PATH=VALUE... compares fields of stdout.
func jsonField(ts *testscript.TestScript, negated bool, args []string) {
	for _, arg := range args {
		path, want, _ := strings.Cut(arg, "=")
		if got := fieldOfStdout(ts, path); (got == want) == negated {
			ts.Fatalf("%s is %s", path, got)
		}
	}
}

// keep NAME PATH stores a field of stdout in a variable.
func keepField(ts *testscript.TestScript, _ bool, args []string) {
	ts.Setenv(args[0], fieldOfStdout(ts, args[1]))
}

// sql FILE STATEMENTS runs SQL on a SQLite file, and prints the rows.
func runSQL(ts *testscript.TestScript, negated bool, args []string) {
	db, err := sqlx.Open("sqlite", ts.MkAbs(args[0]))
	ts.Check(err)
	defer db.Close()
	rows, err := db.Queryx(args[1])
	if (err != nil) != negated {
		ts.Fatalf("SQL: %v", err)
	}
	if err != nil {
		fmt.Fprintln(ts.Stderr(), err)
		return
	}
	defer rows.Close()
	for out := ts.Stdout(); rows.Next(); {
		row, err := rows.SliceScan()
		ts.Check(err)
		fmt.Fprintln(out, row...)
	}
	ts.Check(rows.Err())
}
