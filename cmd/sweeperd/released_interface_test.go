package main

import (
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v4"

	"sweeperd/cmd/internal/app"
	"sweeperd/processors/processortest/testserver"
)

// promises is a set of facts about the program, such as "run --max-cases", each in one line.
type promises map[string]bool

func (p promises) add(format string, args ...any) { p[fmt.Sprintf(format, args...)] = true }

// addValue adds the path of everything in a JSON value, and the type of each string, number and boolean.
func (p promises) addValue(path string, value any) {
	p.add("%s", path)
	switch value := value.(type) {
	case map[string]any:
		for name, member := range value {
			p.addValue(path+"."+name, member)
		}
	case []any:
		for _, element := range value {
			p.addValue(path+"[]", element)
		}
	case string, float64, bool:
		p.add("%s is %T", path, value)
	}
}

// keep fails for each line of a stored list that is no longer true. Further promises pass.
func (p promises) keep(t *testing.T, list string) {
	t.Helper()
	path := filepath.Join(released, list)
	if *record {
		require.NoError(t, os.WriteFile(path, []byte(strings.Join(slices.Sorted(maps.Keys(p)), "\n")+"\n"), 0o644))
	}
	lines := strings.Split(strings.TrimSuffix(readFile(t, path), "\n"), "\n")
	require.Greater(t, len(lines), 10)
	for _, line := range lines {
		if !p[line] {
			t.Errorf("the released version had this, and it is lost: %s", line)
		}
	}
}

var (
	helpCommand = regexp.MustCompile(`(?m)^([a-z][a-z-]*)\t`)
	helpFlag    = regexp.MustCompile(`(?m)^  +(?:(-\w), )?(--[\w-]+)( \S+)?  `)
)

func TestReleasedCommandsAndFlagsStay(t *testing.T) {
	t.Parallel()
	in := newInstallation(t, "")
	found := promises{}
	var visit func(command []string)
	visit = func(command []string) {
		name := strings.Join(append([]string{"sweeperd"}, command...), " ")
		help := in.start(append(slices.Clone(command), "--help")...).succeeds()
		found.add("%s", name)
		for _, flag := range helpFlag.FindAllStringSubmatch(help, -1) {
			long := flag[2]
			if flag[3] != "" {
				long += " VALUE"
			}
			found.add("%s %s", name, long)
			if flag[1] != "" {
				found.add("%s %s is %s", name, flag[1], long)
			}
		}
		if !strings.Contains(help, name+" [command]") {
			return
		}
		completions := in.start(slices.Concat([]string{"__complete"}, command, []string{""})...).succeeds()
		for _, child := range helpCommand.FindAllStringSubmatch(completions, -1) {
			visit(append(slices.Clone(command), child[1]))
		}
	}
	visit(nil)
	found.keep(t, "commands.txt")
}

func TestReleasedConfigurationKeysStay(t *testing.T) {
	loaded, err := app.LoadConfig(released + "/every-key.yaml")
	require.NoError(t, err)
	assert.NoError(t, loaded.Close())
}

func TestReleasedJSONFieldsOfCommandsStay(t *testing.T) {
	t.Parallel()
	in := newInstallation(t, "")
	in.tellStory()
	in.write("photos/stray.jpg", "stray")
	for _, command := range []string{"check", "plan", "status", "cases", "orphans", "hold list", "request list", "rules", "version", "keys public", "checkpoint"} {
		in.do(command)
	}
	in.do("subject", "held")
	in.do("subject", "tombstone")
	in.do("export", "held")
	in.do("certificate", in.caseOf("tombstone").ID)
	in.do("checkpoint rows", "--output", "rows.jsonl")
	in.do("report", "--month", time.Now().UTC().Format("2006-01"))
	in.do("packet", "--output", "packet.tar.gz")
	in.do("hold place", "complete", "--hold", "late", "--basis", "legal_claims", "--authority", "counsel")
	in.do("hold release", "complete", "--hold", "late", "--authority", "counsel")
	request := decode[struct{ ID string }](t, in.do("request open", "live", "--kind", "portability_request"))
	in.do("request cancel", request.ID)
	in.exits(2, "subject", "unknown")
	in.do("pause", "--reason", "a test")
	in.exits(3, "run")
	in.do("resume")
	in.finishStory()
	in.do("backup", "backup.db")
	in.do("restore", "backup.db", "--replace")
	in.fields.keep(t, "json.txt")
}

// serve starts a daemon and returns a function that calls it as an operator.
func (in *installation) serve() func(method, path string) (int, []byte) {
	address := testserver.FreeAddr(in.t)
	daemon := in.start("serve", "--json", "--listen", address)
	await(in.t, "the daemon to be ready", 20*time.Millisecond, func() bool {
		require.False(in.t, daemon.ended(), daemon.stderr.String())
		return strings.Contains(daemon.stdout.String(), `"listen"`)
	})
	return func(method, path string) (int, []byte) {
		request, err := http.NewRequest(method, "http://"+address+path, nil)
		require.NoError(in.t, err)
		request.Header.Set("Authorization", "Bearer "+opsToken)
		reply, err := http.DefaultTransport.RoundTrip(request)
		require.NoError(in.t, err)
		defer reply.Body.Close()
		body, err := io.ReadAll(reply.Body)
		require.NoError(in.t, err)
		return reply.StatusCode, body
	}
}

func TestReleasedRoutesAndMetricsStay(t *testing.T) {
	t.Parallel()
	in := newInstallation(t, "")
	in.write("photos/stray.jpg", "stray")
	in.do("init")
	call := in.serve()

	_, document := call(http.MethodGet, "/openapi.json")
	routes := decode[openAPI](t, document).promises()
	routes.keep(t, "routes.txt")
	refuseNewRequirements(t, routes)

	status, _ := call(http.MethodGet, "/console/no-such-page")
	require.Equal(t, http.StatusNotFound, status)
	for route := range strings.Lines(readFile(t, released+"/console.txt")) {
		method, path, _ := strings.Cut(strings.TrimSpace(route), " ")
		status, _ := call(method, path)
		assert.NotContains(t, []int{http.StatusNotFound, http.StatusMethodNotAllowed}, status, route)
	}

	_, scraped := call(http.MethodGet, "/metrics")
	metrics(string(scraped)).keep(t, "metrics.txt")
}

var (
	metricType   = regexp.MustCompile(`(?m)^# TYPE (sweeperd_\w+) (\w+)$`)
	metricSeries = regexp.MustCompile(`(?m)^(sweeperd_\w+(?:\{.*\})?) \S+$`)
	versionLabel = regexp.MustCompile(`version="[^"]*"`)
)

// metrics lists each series with all its labels, because a further label would split a series that users query.
func metrics(scraped string) promises {
	found := promises{}
	for _, match := range metricType.FindAllStringSubmatch(scraped, -1) {
		found.add("%s is a %s", match[1], match[2])
	}
	for _, match := range metricSeries.FindAllStringSubmatch(scraped, -1) {
		found.add("%s", versionLabel.ReplaceAllString(match[1], "version"))
	}
	return found
}

func TestReleasedAlertsStay(t *testing.T) {
	t.Parallel()
	var file struct {
		Groups []struct {
			Rules []struct {
				Alert               string
				Labels, Annotations map[string]string
			}
		}
	}
	require.NoError(t, yaml.Unmarshal([]byte(newInstallation(t, "").start("rules").succeeds()), &file))
	found := promises{}
	for _, group := range file.Groups {
		for _, rule := range group.Rules {
			found.add("%s is %s", rule.Alert, rule.Labels["severity"])
			for name := range rule.Annotations {
				found.add("%s has a %s", rule.Alert, name)
			}
		}
	}
	found.keep(t, "alerts.txt")
}
