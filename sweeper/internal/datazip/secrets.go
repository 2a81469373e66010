package datazip

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

const secretReason = "It is a password, key or other secret, which would put the account at risk."

var (
	wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)
	separator = regexp.MustCompile(`[^a-z0-9]+`)

	// These patterns match a name that was rewritten as lower-case words with a space around each.
	secretName = regexp.MustCompile(`password|passwd|passwort|passphrase|passcode|(token|secret|credential)s?\d* |` +
		` (pw|pwd|salt|otp|totp|cvv|cvc|jwt) |^ (pass|pin) $| (pass|pw|pwd|pin|user|auth|login|key|remember|reset|activation) ?(hash|digest) | (user|login) ?pass |` +
		`(api|private|access|session|auth|signing|encryption|activation|reset) ?keys? | (recovery|backup|reset) ?codes? | security (answer|stamp) | session ?id `)
	// factName matches a fact about a secret, such as password_changed_at, which is the person's data.
	factName = regexp.MustCompile(` (at|on|date|time|count|used|type|enabled|required) $|^ (has|is) `)
)

// isSecret reports whether a column or a JSON member is named like a password, token or key.
func isSecret(name string) bool {
	words := strings.ToLower(wordStart.ReplaceAllString(name, "$1 $2"))
	words = " " + strings.TrimSpace(separator.ReplaceAllString(words, " ")) + " "
	return secretName.MatchString(words) && !factName.MatchString(words)
}

// withoutSecrets copies a JSON document without the members, at any depth, that are named like secrets.
// It also returns their names. Numbers and the order of members stay as they are.
func withoutSecrets(document []byte) (cleaned []byte, removed []string, err error) {
	var out bytes.Buffer
	lenient := []jsontext.Options{jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)}
	decoder := jsontext.NewDecoder(bytes.NewBuffer(document), lenient...)
	encoder := jsontext.NewEncoder(&out, lenient...)
	for {
		token, err := decoder.ReadToken()
		if err != nil {
			return nil, nil, err
		}
		if atMemberName(decoder) && isSecret(token.String()) {
			if !slices.Contains(removed, token.String()) {
				removed = append(removed, token.String())
			}
			err = decoder.SkipValue()
		} else {
			err = encoder.WriteToken(token)
		}
		if err != nil {
			return nil, nil, err
		}
		if decoder.StackDepth() == 0 {
			break
		}
	}
	if _, err := decoder.ReadToken(); !errors.Is(err, io.EOF) {
		return nil, nil, errors.New("more follows the first JSON value")
	}
	return bytes.TrimSpace(out.Bytes()), removed, nil
}

// atMemberName reports whether the token that was just read is the name of an object's member.
func atMemberName(decoder *jsontext.Decoder) bool {
	kind, tokens := decoder.StackIndex(decoder.StackDepth())
	return kind == '{' && tokens%2 == 1
}
