package cli

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"

	"sweeperd/processors/elevenlabs/elevenlabstest"
	"sweeperd/processors/gotrue/gotruetest"
	"sweeperd/processors/http/vendortest"
)

// serveStandIn points the base_url of sweeperd.yaml at a server of the script's own.
func serveStandIn(ts *testscript.TestScript, handler http.Handler, path string) {
	server := httptest.NewServer(handler)
	ts.Defer(server.Close)
	found := regexp.MustCompile(`base_url: [^\s,}]+`).FindAllString(ts.ReadFile("sweeperd.yaml"), -1)
	if len(found) != 1 {
		ts.Fatalf("sweeperd.yaml must have one base_url")
	}
	replaceText(ts, false, []string{"sweeperd.yaml", found[0], fmt.Sprintf("base_url: %q", server.URL+path)})
}

// standIns holds what a script has started.
type standIns struct {
	vendor  *elevenlabstest.Server
	account *elevenlabstest.Account
	logins  *gotruetest.Server
	apis    map[string]*vendortest.Server
}

type standInsKey struct{}

func statusCode(ts *testscript.TestScript, text string) int {
	status, err := strconv.Atoi(text)
	ts.Check(err)
	return status
}

// elevenlabs start VOICE... serves an account with those voices, and sets ELEVENLABS_API_KEY.
// The other forms are: add VOICE..., fail VOICE STATUS (0 ends it), list, history VOICE, and deletes.
func elevenLabsStandIn(ts *testscript.TestScript, _ bool, args []string) {
	s := ts.Value(standInsKey{}).(*standIns)
	switch args[0] {
	case "start":
		s.vendor = elevenlabstest.New()
		s.account = s.vendor.AddAccount("our-key", "our-account")
		s.vendor.AddAccount("another-key", "another-account")
		ts.Setenv("ELEVENLABS_API_KEY", "our-key")
		serveStandIn(ts, s.vendor, "")
		fallthrough
	case "add":
		for _, voice := range args[1:] {
			s.account.AddVoice(voice)
			s.account.AddHistory(voice, 2)
		}
	case "fail":
		s.vendor.Fail(args[1], statusCode(ts, args[2]))
	case "list":
		fmt.Fprintf(ts.Stdout(), "voices: %s\n", strings.Join(s.account.Voices(), " "))
	case "history":
		fmt.Fprintln(ts.Stdout(), s.account.History(args[1]))
	case "deletes":
		fmt.Fprintln(ts.Stdout(), "deletes:")
		for _, call := range s.vendor.Calls() {
			if call.Method == http.MethodDelete {
				fmt.Fprintln(ts.Stdout(), call.Path, call.Key)
			}
		}
	default:
		ts.Fatalf("elevenlabs has no form %s", args[0])
	}
}

// gotrue start USER... serves a project with those users, and sets GOTRUE_SERVICE_KEY.
// The other forms are: fail USER STATUS (0 ends it), and list.
func goTrueStandIn(ts *testscript.TestScript, _ bool, args []string) {
	s := ts.Value(standInsKey{}).(*standIns)
	switch args[0] {
	case "start":
		s.logins = gotruetest.New("service-key")
		s.logins.AddUser(args[1:]...)
		ts.Setenv("GOTRUE_SERVICE_KEY", "service-key")
		serveStandIn(ts, s.logins, gotruetest.BasePath)
	case "fail":
		s.logins.Fail(args[1], statusCode(ts, args[2]))
	case "list":
		fmt.Fprintf(ts.Stdout(), "users: %s\n", strings.Join(s.logins.Users(), " "))
	default:
		ts.Fatalf("gotrue has no form %s", args[0])
	}
}
