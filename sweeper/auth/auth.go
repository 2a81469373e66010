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

// NewToken makes the token that a secret opens.
func NewToken(name string, role Role, secret string) Token {
	return Token{Name: name, Role: role, digest: sha256.Sum256([]byte(secret))}
}

// Tokens are the callers that are let in.
type Tokens []Token

// Find returns the token that a secret opens. Its time depends on neither the secret nor which token that is.
func (tokens Tokens) Find(secret string) (Token, bool) {
	digest := sha256.Sum256([]byte(secret))
	found := -1
	for i := range tokens {
		found = subtle.ConstantTimeSelect(subtle.ConstantTimeCompare(digest[:], tokens[i].digest[:]), i, found)
	}
	if found < 0 || secret == "" {
		return Token{}, false
	}
	return tokens[found], true
}
