package http_test

import (
	"net/http"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	api "sweeperd/processors/http"
	"sweeperd/processors/http/vendortest"
	"sweeperd/processors/internal/remote/remotetest"
	"sweeperd/processors/processortest"
)

const (
	stripeSettings    = "preset: stripe\nrate: 1000\n" + bearer
	mailchimpSettings = "preset: mailchimp\nvars: {audience: " + vendortest.Audience + "}\n" + bearer
)

func TestStripeAndAuth0PassTheSuite(t *testing.T) {
	t.Run("stripe", func(t *testing.T) {
		processortest.Run(t, func(t *testing.T) processortest.Fixture {
			server := vendortest.Stripe()
			return fixtureOf(server, open(t, server, stripeSettings+"find_by: subject"))
		})
	})
	t.Run("auth0", func(t *testing.T) {
		processortest.Run(t, func(t *testing.T) processortest.Fixture {
			server := vendortest.Auth0()
			front := &switchable{Handler: server}
			fixture := fixtureOf(server, open(t, front, auth0Settings+"find_by: subject"))
			// A domain cannot become another tenant's, so what can break is the way to it.
			fixture.Break = func() { front.Handler = http.NotFoundHandler() }
			return fixture
		})
	})
}

type switchable struct{ http.Handler }

func TestFindByEmailTakesEverySpellingAndNobodyElse(t *testing.T) {
	for settings, server := range map[string]*vendortest.Server{stripeSettings: vendortest.Stripe(), auth0Settings: vendortest.Auth0()} {
		for id, email := range map[string]string{
			"p|1": "Ann+x@example.com", "p|2": "ann+x@example.com", "p|3": "ann+x@example.com", "p|4": "ann+x@example.com",
			"p|5/a": "ANN+X@EXAMPLE.COM", "q|1": "jo.ann+x@example.com", "q|2": "ann x@example.com", "q|3": `"a b"@example.com`,
		} {
			server.Add(id, email)
		}
		p := open(t, server, settings+"find_by: email")
		assert.Equal(t, []processors.Result{{Count: 5}}, p.Erase(t.Context(), person("Ann+x@example.com")))
		assert.Equal(t, []processors.Result{{}}, p.Look(t.Context(), person("Ann+x@example.com")))
		assert.Equal(t, []processors.Result{{}}, p.Erase(t.Context(), person(`x" OR email:"example.com`)))
		assert.Equal(t, []string{"q|1", "q|2", "q|3"}, server.IDs())
		assert.Equal(t, []processors.Result{{Count: 1}}, p.Erase(t.Context(), person(`"A B"@example.com`)))
	}
}

func TestAnUnknownStripeCustomerIsAFailure(t *testing.T) {
	p := open(t, vendortest.Stripe(), stripeSettings)
	assert.ErrorContains(t, p.Look(t.Context(), remotetest.Items("cus_unknown"))[0].Err, "404")
	assert.ErrorContains(t, p.Erase(t.Context(), remotetest.Items("cus_unknown"))[0].Err, "404")

	identity, err := p.Identify(t.Context())
	require.NoError(t, err)
	assert.Contains(t, identity, "acct_1, false", "the mode is pinned with the account")
}

func TestMailchimp(t *testing.T) {
	server := vendortest.Mailchimp()
	ann := vendortest.ContactID("ann@example.com")
	bob := vendortest.ContactID("bob@example.com")
	server.Add(ann, "ann@example.com")
	server.Add(bob, "bob@example.com")
	url := remotetest.Serve(t, server)
	p, err := load(t, url+"/3.0", vendortest.Key, mailchimpSettings+"find_by: email")
	require.NoError(t, err)

	ref, err := p.CleanRef(" Bob@Example.com")
	require.NoError(t, err)
	assert.Equal(t, bob, ref)
	_, err = p.CleanRef("12345")
	assert.Error(t, err, "Mailchimp would answer that no such contact exists")

	assert.Equal(t, []processors.Result{{Count: 1}}, p.Look(t.Context(), person("ANN@example.com")), "an archived contact is there")
	assert.Equal(t, []processors.Result{{Count: 1}}, p.Erase(t.Context(), person("ANN@example.com")))
	assert.Equal(t, []processors.Result{{}}, p.Look(t.Context(), person("ANN@example.com")))
	assert.Equal(t, []processors.Result{{}}, p.Erase(t.Context(), remotetest.Items(ann)))
	assert.Equal(t, []string{bob}, server.IDs())

	_, err = p.Identify(t.Context())
	require.NoError(t, err)
	_, err = open(t, server, "preset: mailchimp\nvars: {audience: wrong}\n"+bearer).Identify(t.Context())
	assert.ErrorContains(t, err, "404", "in a wrong audience every contact reads as gone")
}

func TestAPrintedPresetWorksWhenPasted(t *testing.T) {
	require.Equal(t, []string{"auth0", "mailchimp", "meilisearch", "stripe"}, api.Presets())
	for _, name := range api.Presets() {
		text, err := api.Preset(name)
		require.NoError(t, err)
		text = regexp.MustCompile(`(?m)^(type|base_url|auth):.*\n(  .*\n)*|^  dc:.*\n`).ReplaceAllString(text, "")
		text = regexp.MustCompile(`: ""`).ReplaceAllString(text, ": mine")
		for _, findBy := range []string{"", "find_by: email"} {
			p, err := load(t, remotetest.Serve(t, http.NotFoundHandler()), vendortest.Key, text+bearer+findBy)
			require.NoError(t, err, name)
			assert.Equal(t, processors.Traits{Items: true, BySubject: findBy != ""}, p.Traits())
			assert.Equal(t, findBy != "", slices.Equal(p.Reach().Parts, []string{"find by email"}))
			notes, err := p.Advise(t.Context(), nil)
			require.NoError(t, err)
			assert.Contains(t, notes[0], "an erasure does more: ")
			assert.Equal(t, "what stays: "+p.Terms().Stays, notes[1])
		}
	}
}
