package cli

import (
	"fmt"
	"net/http/httptest"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"

	"sweeperd/processors/http/vendortest"
)

// vendor NAME start URL serves the stand-in stripe, mailchimp or crm. It replaces URL in sweeperd.yaml with
// its own, and sets NAME_KEY. The other forms are: add ID EMAIL, list, defer, finish, and switch.
// A Mailchimp contact's id follows from its address, so there ID is "-".
func vendorStandIn(ts *testscript.TestScript, _ bool, args []string) {
	s := ts.Value(standInsKey{}).(*standIns)
	name := args[0]
	server := s.apis[name]
	switch args[1] {
	case "start":
		kinds := map[string]func() *vendortest.Server{"stripe": vendortest.Stripe, "mailchimp": vendortest.Mailchimp, "crm": vendortest.CRM}
		server = kinds[name]()
		if s.apis == nil {
			s.apis = map[string]*vendortest.Server{}
		}
		s.apis[name] = server
		listener := httptest.NewServer(server)
		ts.Defer(listener.Close)
		ts.Setenv(strings.ToUpper(name)+"_KEY", vendortest.Key)
		replaceText(ts, false, []string{"sweeperd.yaml", args[2], listener.URL})
	case "add":
		id := args[2]
		if id == "-" {
			id = vendortest.ContactID(args[3])
		}
		server.Add(id, args[3])
	case "list":
		fmt.Fprintf(ts.Stdout(), "records: %s\n", strings.Join(server.IDs(), " "))
	case "defer":
		server.DeferDeletes()
	case "finish":
		server.FinishDeletes()
	case "switch":
		server.SwitchAccount()
	default:
		ts.Fatalf("vendor has no form %s", args[1])
	}
}
