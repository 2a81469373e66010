// Package auth tells who holds a token, for the API and the console. It keeps no secret, only digests.
package auth

import (
	"crypto/sha256"
	"crypto/subtle"
)

// Role is what a token may do.
type Role string

// The roles. An operator may do all that the others may.
const (
	App       Role = "app"
	Scheduler Role = "scheduler"
	Auditor   Role = "auditor"
	Operator  Role = "operator"
)

// Token is one caller.
type Token struct {
	Name   string
	Role   Role
	digest [sha256.Size]byte
}

// NewToken makes a token that is recognised by the given secret.
func NewToken(name string, role Role, secret string) Token {
	return Token{Name: name, Role: role, digest: sha256.Sum256([]byte(secret))}
}

// Tokens are the callers that are let in.
type Tokens []Token

// Find returns the token that has the given secret. It runs in constant time, so its duration reveals
// nothing about the secrets.
func (tokens Tokens) Find(secret string) (Token, bool) {
	digest := sha256.Sum256([]byte(secret))
	found := -1
	for i := range tokens {
		same := subtle.ConstantTimeCompare(digest[:], tokens[i].digest[:])
		found = subtle.ConstantTimeSelect(same, i, found)
	}
	if found < 0 || secret == "" {
		return Token{}, false
	}
	return tokens[found], true
}
