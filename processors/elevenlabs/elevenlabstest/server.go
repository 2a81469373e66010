// Package elevenlabstest is a stand-in for the part of the ElevenLabs API that sweeperd calls, for
// tests, benchmarks and the demo. It keeps everything in memory and opens no port by itself.
package elevenlabstest

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"sweeperd/processors/internal/standin"
)

// Call is one request that the server received.
type Call = standin.Call

// Server is an http.Handler. Its methods are safe for concurrent use. Calls, OnRequest, SetLatency,
// SetLimit, Peak and Refused come from the embedded front.
type Server struct {
	standin.Front

	mu       sync.Mutex
	accounts map[string]*Account
	failures map[string]int
	serial   int
}

// New returns a server with no accounts.
func New() *Server {
	return &Server{accounts: map[string]*Account{}, failures: map[string]int{}}
}

// Account is one customer's voices and history.
type Account struct {
	server    *Server
	userID    string
	denied    map[string]bool
	voices    map[string]bool
	history   map[string]string   // each entry's voice
	byVoice   map[string][]string // entries, sorted
	dialogues map[string][]string // the speakers of each entry that is a dialogue
	details   map[string]Details
}

// AddAccount creates an empty account that the key opens. If the key was already in use, it now opens the new
// account.
func (s *Server) AddAccount(key, userID string) *Account {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.accounts[key] = &Account{
		server: s, userID: userID,
		denied: map[string]bool{}, voices: map[string]bool{}, history: map[string]string{}, byVoice: map[string][]string{},
		dialogues: map[string][]string{}, details: map[string]Details{},
	}
	return s.accounts[key]
}

// Fail makes GET and DELETE of one voice answer with a status, until it is called again with zero.
func (s *Server) Fail(voiceID string, status int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failures[voiceID] = status
}

// The permissions that Deny can take from a key.
const (
	UserRead    = "user_read"
	HistoryRead = "speech_history_read"
)

// Deny takes a permission from the account's key.
func (a *Account) Deny(permission string) {
	a.server.mu.Lock()
	defer a.server.mu.Unlock()
	a.denied[permission] = true
}

// AddVoice creates voices.
func (a *Account) AddVoice(ids ...string) {
	a.server.mu.Lock()
	defer a.server.mu.Unlock()
	for _, id := range ids {
		a.voices[id] = true
	}
}

// AddHistory records n pieces of audio as generated with a voice. They outlive it.
func (a *Account) AddHistory(voiceID string, n int) {
	a.server.mu.Lock()
	defer a.server.mu.Unlock()
	for range n {
		a.server.serial++
		id := fmt.Sprintf("audio%015d", a.server.serial)
		a.history[id] = voiceID
		a.byVoice[voiceID] = append(a.byVoice[voiceID], id)
	}
}

// Details are what the service says of a voice besides its id. A zero field is sent as null.
type Details struct {
	Category string
	IsOwner  *bool
	// Sharing is the voice's status in the Voice Library, such as "enabled".
	Sharing string
}

// Describe sets the details of a voice.
func (a *Account) Describe(id string, details Details) {
	a.server.mu.Lock()
	defer a.server.mu.Unlock()
	a.details[id] = details
}

// AddDialogue records audio that several voices made together. A search by voice does not find it.
func (a *Account) AddDialogue(voiceIDs ...string) {
	a.server.mu.Lock()
	defer a.server.mu.Unlock()
	a.server.serial++
	id := fmt.Sprintf("audio%015d", a.server.serial)
	a.history[id] = ""
	a.dialogues[id] = voiceIDs
}

// Dialogues counts the dialogues that are left in which a voice speaks.
func (a *Account) Dialogues(voiceID string) (n int) {
	a.server.mu.Lock()
	defer a.server.mu.Unlock()
	for _, speakers := range a.dialogues {
		if slices.Contains(speakers, voiceID) {
			n++
		}
	}
	return n
}

// HasVoice reports whether a voice exists.
func (a *Account) HasVoice(id string) bool {
	a.server.mu.Lock()
	defer a.server.mu.Unlock()
	return a.voices[id]
}

// Voices returns the ids of the voices that exist, sorted.
func (a *Account) Voices() []string {
	a.server.mu.Lock()
	defer a.server.mu.Unlock()
	return slices.Sorted(maps.Keys(a.voices))
}

// History counts the audio that is left of a voice.
func (a *Account) History(voiceID string) int {
	a.server.mu.Lock()
	defer a.server.mu.Unlock()
	return len(a.byVoice[voiceID])
}
