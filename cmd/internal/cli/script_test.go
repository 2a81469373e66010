package cli

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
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
func TestScripts(t *testing.T) { runScripts(t, testscript.Params{Dir: "testdata"}) }

// runScripts adds the commands of this package's scripts, and fills in their times after any other setup.
func runScripts(t *testing.T, params testscript.Params) {
	setup := params.Setup
	params.Setup = func(env *testscript.Env) error {
		env.Values[standInsKey{}] = &standIns{}
		if setup != nil {
			if err := setup(env); err != nil {
				return err
			}
		}
		return fillInTimes(env)
	}
	if params.Cmds == nil {
		params.Cmds = scriptCommands{}
	}
	maps.Copy(params.Cmds, scriptCommands{
		"exits": exits, "json": jsonField, "keep": keepField, "sql": runSQL, "replace": replaceText, "put": putFiles, "ledger": dumpLedger,
		"appsql": runAppSQL, "api": callAPI, "hooks": receiveHooks, "elevenlabs": elevenLabsStandIn, "gotrue": goTrueStandIn, "vendor": vendorStandIn,
	})
	testscript.Run(t, params)
}

type scriptCommands = map[string]func(*testscript.TestScript, bool, []string)

func fillInTimes(env *testscript.Env) error {
	now := time.Now().UTC()
	placeholder := regexp.MustCompile(`\{\{(\d+)d (ago|ahead)\}\}`)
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

// fieldOfStdout follows a path such as cases.0.id through the one JSON object on stdout.
func fieldOfStdout(ts *testscript.TestScript, path string) string {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &value))
	text, found := follow(value, strings.Split(path, "."))
	if !found {
		ts.Fatalf("stdout has no %s", path)
	}
	return text
}

// follow returns the value at a path as text. In a list, "len" gives the length, and "*" gives the
// values of all elements that have the rest of the path, joined with commas.
func follow(value any, path []string) (text string, found bool) {
	if len(path) == 0 && value == nil {
		return "null", true
	} else if len(path) == 0 {
		return fmt.Sprint(value), true
	}
	switch parent := value.(type) {
	case map[string]any:
		if child, found := parent[path[0]]; found {
			return follow(child, path[1:])
		}
	case []any:
		if i, err := strconv.Atoi(path[0]); err == nil && i < len(parent) {
			return follow(parent[i], path[1:])
		}
		if path[0] == "len" {
			return strconv.Itoa(len(parent)), true
		}
		if path[0] == "*" {
			var texts []string
			for _, child := range parent {
				if text, found := follow(child, path[1:]); found {
					texts = append(texts, text)
				}
			}
			return strings.Join(texts, ","), len(texts) > 0
		}
	}
	return "", false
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

// replace FILE OLD NEW edits a file that has the old text.
func replaceText(ts *testscript.TestScript, _ bool, args []string) {
	text := ts.ReadFile(args[0])
	if !strings.Contains(text, args[1]) {
		ts.Fatalf("%s has no %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(text, args[1], args[2])), 0o600))
}

// put FILE... creates files, with their directories.
func putFiles(ts *testscript.TestScript, _ bool, args []string) {
	for _, name := range args {
		ts.Check(os.MkdirAll(filepath.Dir(ts.MkAbs(name)), 0o750))
		ts.Check(os.WriteFile(ts.MkAbs(name), []byte("the content of "+name), 0o600))
	}
}

// ledger [TABLE...] prints the rows of those tables of state/ledger.db, or of all.
func dumpLedger(ts *testscript.TestScript, _ bool, tables []string) {
	if len(tables) == 0 {
		db, err := sqlx.Open("sqlite", ts.MkAbs("state/ledger.db"))
		ts.Check(err)
		defer db.Close()
		ts.Check(db.Select(&tables, "SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name"))
		if len(tables) == 0 {
			ts.Fatalf("there is no ledger")
		}
	}
	for _, table := range tables {
		runSQL(ts, false, []string{"state/ledger.db", "SELECT * FROM " + table})
	}
}
