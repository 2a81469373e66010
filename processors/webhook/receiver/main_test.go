package main

import (
	"crypto/rand"
	"net"
	"path/filepath"
	"testing"

	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/internal/remote/remotetest"
	"sweeperd/processors/processortest"
	"sweeperd/processors/webhook"
)

const secret = "whsec_c2lnbmluZyBrZXk="

// sample is the running receiver, a processor that calls it, and a second connection to its database.
type sample struct {
	processors.Processor
	t  *testing.T
	db *sqlx.DB
}

func start(t *testing.T, signingSecret string) sample {
	path := filepath.Join(t.TempDir(), "records.db")
	store, err := openRecords(path)
	require.NoError(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	stopped := make(chan error)
	go func() { stopped <- serve(listener, path, secret) }()
	t.Cleanup(func() {
		assert.NoError(t, listener.Close())
		assert.ErrorIs(t, <-stopped, net.ErrClosed)
		assert.NoError(t, store.db.Close())
	})
	s := webhook.Defaults().(*webhook.Settings)
	s.URL = "http://" + listener.Addr().String()
	s.Secret = processors.FixedSecret(signingSecret)
	return sample{remotetest.Open(t, s), t, store.db}
}

func (s sample) put(subject string) string {
	ref := rand.Text()
	s.db.MustExec(`INSERT INTO records (ref, subject) VALUES (?, ?)`, ref, subject)
	return ref
}

func (s sample) exists(_, ref string) (found bool) {
	require.NoError(s.t, s.db.Get(&found, `SELECT count(*) FROM records WHERE ref = ?`, ref))
	return found
}

func TestSuite(t *testing.T) {
	processortest.Run(t, func(t *testing.T) processortest.Fixture {
		s := start(t, secret)
		return processortest.Fixture{
			Processor: s.Processor, Put: s.put, Exists: s.exists,
			Break: func() { s.db.MustExec(`DROP TABLE records; DROP TABLE identity;` + schema) },
			Refuse: func(_, ref string) {
				s.db.MustExec(`CREATE TRIGGER refuse BEFORE DELETE ON records WHEN old.ref = '` + ref + `' BEGIN SELECT raise(ABORT, 'locked'); END`)
			},
		}
	})
}

func TestKeptRefsStay(t *testing.T) {
	s := start(t, secret)
	kept := s.put("W-1")
	gone := s.put("W-1")
	targets := []processors.Target{{Subject: "W-1", Keep: func(ref string) (bool, error) { return ref == kept, nil }}}
	assert.Equal(t, []processors.Result{{Count: 1, Kept: 1}}, s.Look(t.Context(), targets))
	assert.Equal(t, []processors.Result{{Count: 1, Kept: 1}}, s.Erase(t.Context(), targets))
	assert.Equal(t, []processors.Result{{Kept: 1}}, s.Look(t.Context(), targets))
	assert.True(t, s.exists("W-1", kept))
	assert.False(t, s.exists("W-1", gone))
}

func TestAnotherSecretErasesNothing(t *testing.T) {
	s := start(t, "whsec_YW5vdGhlciBrZXk=")
	ref := s.put("W-1")
	assert.ErrorContains(t, s.Erase(t.Context(), remotetest.Items(ref))[0].Err, "HTTP 401")
	assert.True(t, s.exists("W-1", ref))
}

func TestItDoesNotStartWithoutASecret(t *testing.T) {
	assert.ErrorContains(t, serve(nil, filepath.Join(t.TempDir(), "records.db"), ""), "WEBHOOK_SECRET")
}
