package httpheader

import (
	"encoding/base64"
	"fmt"
	"strings"
)

// leastSecretSize is the shortest key that Standard Webhooks allows, in bytes.
const leastSecretSize = 24

// WarnOfShortSecret returns a warning if a signing secret is short enough to be guessed, or else "".
// A secret that cannot be decoded gets none, because Sign refuses it.
func WarnOfShortSecret(secret string) string {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
	if err != nil || len(key) >= leastSecretSize {
		return ""
	}
	return fmt.Sprintf(`is too short: it has %d bytes and should have at least %d; make one with: echo "whsec_$(openssl rand -base64 32)"`, len(key), leastSecretSize)
}
