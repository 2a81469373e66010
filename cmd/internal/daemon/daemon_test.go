package daemon_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/cmd/internal/daemon"
	"sweeperd/sweeper"
)

func TestAReloadTakesNewSchedulesAndSecrets(t *testing.T) {
	s := newSite(t, schedulesOff).start()
	s.addOverdueCase()
	assert.Contains(t, s.metrics(), `sweeperd_cases_overdue{trigger="consent_withdrawal"} 1`)

	s.write("token", "the-second-token-of-this-test-0123456789")
	s.configure("")
	s.reload("the configuration is reloaded")
	assert.Equal(t, http.StatusUnauthorized, s.statusOfCases(firstToken))
	assert.Equal(t, http.StatusOK, s.statusOfCases("the-second-token-of-this-test-0123456789"))
	eventually(t, "the case is erased", func() bool {
		return strings.Contains(s.metrics(), `sweeperd_cases_overdue{trigger="consent_withdrawal"} 0`)
	})
	assert.NoFileExists(t, s.path(photo))
}

func TestABadReloadIsRefusedAndTheOldConfigurationStays(t *testing.T) {
	s := newSite(t, schedulesOff).start()
	s.addOverdueCase()
	s.write("token", "the-second-token-of-this-test-0123456789")
	s.certify()
	for extra, complaint := range map[string]string{
		"backup_window: 30":                   "backup_window",
		"ledger: elsewhere.db":                "there is no ledger at",
		"tls: {cert: cert.pem, key: key.pem}": "tls: this change needs a restart",
		"notify: [{url: 'http://" + s.addr + "', secret: {file: missing}}]": "notify[0].secret",
	} {
		s.configure(extra)
		s.reload(complaint)
		assert.Equal(t, http.StatusOK, s.statusOfCases(firstToken))
		assert.Contains(t, s.metrics(), "sweeperd_config_last_reload_successful 0")
	}
	assert.FileExists(t, s.path(photo))

	s.configure(schedulesOff)
	s.reload("the configuration is reloaded")
	assert.Contains(t, s.metrics(), "sweeperd_config_last_reload_successful 1")
}

func TestNoRequestFailsDuringReloads(t *testing.T) {
	s := newSite(t, schedulesOff).start()
	done := make(chan struct{})
	go func() {
		defer close(done)
		for range 20 {
			s.reloads <- os.Interrupt
		}
	}()
	for {
		assert.Equal(t, http.StatusOK, s.statusOfCases(firstToken))
		select {
		case <-done:
			return
		default:
		}
	}
}

func TestAMissingSecretStopsTheStart(t *testing.T) {
	s := newSite(t, "tls: {cert: cert.pem, key: key.pem}")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options := daemon.Options{ConfigPath: s.path("sweeperd.yaml"), Listen: "127.0.0.1:0", Ready: func(string) { cancel() }}
	var setup *sweeper.SetupError
	require.ErrorAs(t, daemon.Run(ctx, options), &setup)
	assert.ErrorContains(t, setup, "cert.pem")

	s.configure("sources: {app: {dsn: {file: missing}, query: SELECT 1 AS subject}}")
	assert.ErrorContains(t, daemon.Run(ctx, options), "sources.app.dsn")
}

func TestTheLogCanBeJSON(t *testing.T) {
	s := newSite(t, "log: {format: json}").start()
	s.stop()
	var last struct{ Msg string }
	for line := range strings.Lines(s.log()) {
		require.NoError(t, json.Unmarshal([]byte(line), &last), line)
	}
	assert.Equal(t, "stopped", last.Msg)
}

// certify writes a new certificate for loopback, and returns a client that trusts only that one.
func (s *site) certify() *http.Client {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(s.t, err)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	require.NoError(s.t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(key)
	require.NoError(s.t, err)
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	s.write("cert.pem", string(certificate))
	s.write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})))
	roots := x509.NewCertPool()
	require.True(s.t, roots.AppendCertsFromPEM(certificate))
	return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}}
}

func TestAReloadTakesARenewedCertificate(t *testing.T) {
	s := newSite(t, "tls: {cert: cert.pem, key: key.pem}")
	first := s.certify()
	s.start()
	reaches := func(client *http.Client) bool {
		answer, err := client.Get("https://" + s.addr + "/healthz")
		return err == nil && answer.Body.Close() == nil && answer.StatusCode == http.StatusOK
	}
	second := s.certify()
	assert.Equal(t, []bool{true, false}, []bool{reaches(first), reaches(second)})
	s.reload("the configuration is reloaded")
	assert.Equal(t, []bool{false, true}, []bool{reaches(first), reaches(second)})
}
