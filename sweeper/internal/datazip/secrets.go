package datazip

import (
	"regexp"
	"strings"
)

const secretReason = "It is a password, key or other secret, which would put the account at risk."

var (
	wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])`)
	separator = regexp.MustCompile(`[^a-z0-9]+`)

	// These patterns match a name that was rewritten as lower-case words with a space around each.
	secretName = regexp.MustCompile(`password|passwd|passwort|passphrase|passcode|(token|secret|credential)s?\d* |` +
		` (pw|pwd|salt|otp|totp|cvv|cvc|jwt) |^ (pass|pin) $| (pass|pw|pwd|pin|user|auth|login|key|remember|reset|activation) ?(hash|digest) | (user|login) ?pass |` +
		`(api|private|access|session|auth|signing|encryption|activation|reset) ?keys? | (recovery|backup|reset) ?codes? | security (answer|stamp) | session ?id |` +
		` (authorization|cookies?) $`)
	// factName matches a fact about a secret, such as password_changed_at, which is the person's data.
	factName = regexp.MustCompile(` (at|on|date|time|count|used|type|enabled|required) $|^ (has|is|accepts?|allows?) `)

	// A table of settings, a list of headers and the like keep a name in one field and its value in another.
	labelName = regexp.MustCompile(` (key|name|setting|option|attribute|property|field|header|type|kind) $`)
	valueName = regexp.MustCompile(` (value|val) $`)

	// A table of tokens or sessions keeps the secret itself under a plain name.
	sessionTable  = regexp.MustCompile(` sessions? $`)
	sessionColumn = regexp.MustCompile(`^ (id|sid|key) $`)
	tokenColumn   = regexp.MustCompile(`^ (id|key|value|code|hash|digest) $`)

	// secretText matches the whole of a password hash, a signed token, a credential's header or a private key.
	secretText = regexp.MustCompile(`^(\$(2[abxy]?|argon2(i|d|id)|scrypt|pbkdf2[a-z0-9-]*|[156PHy])\$\S{20,}|(pbkdf2_sha\d+|argon2|bcrypt(_sha256)?)\$\S{20,}|` +
		`eyJ[\w-]+\.[\w-]+\.[\w-]+|Bearer [\w.~+/=-]{16,}|[sr]k_(live|test)_\w{16,}|-----BEGIN [A-Z ]*PRIVATE KEY(?s:.*))$`)
)

// wordsOf rewrites a name as lower-case words with a space around each.
func wordsOf(name string) string {
	words := strings.ToLower(wordStart.ReplaceAllString(name, "$1 $2"))
	return " " + strings.TrimSpace(separator.ReplaceAllString(words, " ")) + " "
}

// isSecret reports whether a column or a JSON member is named like a password, token or key.
func isSecret(name string) bool {
	words := wordsOf(name)
	return secretName.MatchString(words) && !factName.MatchString(words)
}

// isLabel reports whether a field may say what the value beside it is.
func isLabel(name string) bool { return labelName.MatchString(wordsOf(name)) }

// isLabelled reports whether a field may be the value that a label describes.
func isLabelled(name string) bool { return valueName.MatchString(wordsOf(name)) }

// labelsSecret reports whether a label's text names a secret. A text with spaces is prose, and no such name.
func labelsSecret(text string) bool {
	const longestLabel = 200
	return len(text) <= longestLabel && !strings.Contains(text, " ") && isSecret(text)
}

// isKeyOfSecrets reports whether a column's text is a secret because of the table that it is in.
func isKeyOfSecrets(table, column string) bool {
	table = table[strings.LastIndex(table, ".")+1:]
	if sessionTable.MatchString(wordsOf(table)) {
		return sessionColumn.MatchString(wordsOf(column))
	}
	return isSecret(table) && tokenColumn.MatchString(wordsOf(column))
}
