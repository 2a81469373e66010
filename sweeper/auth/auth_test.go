package auth_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"sweeperd/sweeper/auth"
)

func TestFindNeedsTheWholeSecret(t *testing.T) {
	tokens := auth.Tokens{auth.NewToken("shop", auth.App, "first"), auth.NewToken("ops-1", auth.Operator, "second"), auth.NewToken("blank", auth.Operator, "")}
	for secret, want := range map[string]auth.Token{"first": tokens[0], "second": tokens[1]} {
		token, found := tokens.Find(secret)
		assert.True(t, found)
		assert.Equal(t, want, token)
	}
	for _, secret := range []string{"", "firs", "first ", "First", "first\x00", "shop"} {
		token, found := tokens.Find(secret)
		assert.False(t, found, secret)
		assert.Zero(t, token)
	}
	_, found := auth.Tokens(nil).Find("first")
	assert.False(t, found)
}

func TestTokenKeepsNoSecret(t *testing.T) {
	assert.NotContains(t, fmt.Sprintf("%#v", auth.NewToken("shop", auth.App, "hunter2")), "hunter2")
}
