package webhook

import (
	"context"

	"sweeperd/processors"
	"sweeperd/processors/httpheader"
	"sweeperd/processors/internal/remote"
)

// Advise warns of a secret that is short enough to be guessed, since it lets anyone order an erasure.
func (e *endpoint) Advise(context.Context, []processors.Target) ([]string, error) {
	secret, err := remote.Credential("secret", e.secret)
	if err != nil {
		return nil, err
	}
	if warning := httpheader.WarnOfShortSecret(secret); warning != "" {
		return []string{"secret: " + warning}, nil
	}
	return nil, nil
}
