package http

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/http/internal/answer"
	"sweeperd/processors/http/internal/template"
	"sweeperd/processors/internal/remote"
)

// Processor is a processor of type http.
type Processor struct {
	client *remote.Client
	auth   *credentials

	identify []identifyCall
	searches []*search
	erase    []*call
	look     *call
	gone     []*answer.Answer
	present  []*answer.Answer

	// takesRefs is true if look and erase name a record by {ref}. Otherwise they name it by the subject's id,
	// or by recordIdentifier.
	takesRefs        bool
	recordIdentifier string
	identifiers      map[string]string // each identifier in use, with a key that names it
	findIsOff        bool              // find waits for find_by

	refPattern  *regexp.Regexp
	refOfEmail  *template.Template
	lookFirst   bool
	maxResults  int
	sideEffects string
	terms       processors.Terms

	trial *Trial // set only on the copy that Try works with
}

// identifyCall is one call of identify.
type identifyCall struct {
	*call
	ids    []*answer.Path
	expect []*answer.Answer
}

// Traits implements processors.Processor.
func (p *Processor) Traits() processors.Traits {
	return processors.Traits{Items: p.takesRefs, BySubject: !p.takesRefs || len(p.searches) > 0}
}

// Terms implements processors.Vendor.
func (p *Processor) Terms() processors.Terms { return p.terms }

// Reach implements processors.Reacher. Earlier erasures are looked at again when the processor starts to search
// by a further identifier.
func (p *Processor) Reach() processors.Reach {
	var parts []string
	for _, s := range p.searches {
		parts = append(parts, "find by "+cmp.Or(s.identifier, nameSubject))
	}
	if !p.takesRefs {
		parts = append(parts, "erase by "+cmp.Or(p.recordIdentifier, nameSubject))
	}
	return processors.Reach{Parts: distinct(parts)}
}

// UsesIdentifiers implements processors.IdentifierUser.
func (p *Processor) UsesIdentifiers() []string { return slices.Sorted(maps.Keys(p.identifiers)) }

// KeyOfIdentifier returns the setting that names an identifier, so that an unknown one is reported on its line.
func (p *Processor) KeyOfIdentifier(name string) string { return p.identifiers[name] }

// Advise implements processors.Adviser. It tells what else an erasure does, and what it leaves.
func (p *Processor) Advise(context.Context, []processors.Target) ([]string, error) {
	var notes []string
	if p.sideEffects != "" {
		notes = append(notes, "an erasure does more: "+p.sideEffects)
	}
	if p.terms.Stays != "" {
		notes = append(notes, "what stays: "+p.terms.Stays)
	}
	if p.findIsOff {
		notes = append(notes, "only reported items are erased; to search for a subject's records too, set find_by")
	}
	if len(p.identify) == 0 {
		notes = append(notes, "without identify only the URL is pinned, so the key of another account would go unnoticed")
	}
	return notes, nil
}

// Close implements processors.Processor.
func (p *Processor) Close() error {
	if p.auth.tokens != nil {
		return errors.Join(p.client.Close(), p.auth.tokens.client.Close())
	}
	return p.client.Close()
}

// CleanRef implements processors.Processor. It trims spaces, and turns an address into the service's id if
// ref_of_email says how.
func (p *Processor) CleanRef(ref string) (string, error) {
	ref = strings.TrimSpace(ref)
	if err := template.CheckValue(ref); err != nil {
		return "", err
	}
	if p.refOfEmail != nil && strings.Contains(ref, "@") {
		id, err := p.refOfEmail.Render(template.Values{nameRef: ref})
		if err != nil {
			return "", err
		}
		ref = id
	}
	if p.refPattern != nil && !p.refPattern.MatchString(ref) {
		return "", errors.New("does not match ref_pattern, so it is no id of this service")
	}
	return ref, remote.CheckSegment(ref)
}

// Identify implements processors.Processor. The identity is base_url with the ids that identify reads. If it
// reads none, the OAuth audience and the path of look stand in for them.
func (p *Processor) Identify(ctx context.Context) (string, error) {
	var ids []string
	for _, step := range p.identify {
		found, err := p.identifyBy(ctx, step)
		if err != nil {
			return "", err
		}
		ids = append(ids, found...)
	}
	if len(ids) > 0 {
		return strings.Join(ids, ", ") + " at " + p.client.Origin(), nil
	}
	// With no call to make, this at least shows that the secret can be read and that OAuth accepts it.
	if err := p.auth.authorize(ctx, http.Header{}); err != nil {
		return "", err
	}
	path, _, _ := strings.Cut(p.look.path.String(), "?")
	identity := p.client.Origin() + p.belowBase(path)
	if tokens := p.auth.tokens; tokens != nil && tokens.config.EndpointParams.Has("audience") {
		identity += " for " + tokens.config.EndpointParams.Get("audience")
	}
	return identity, nil
}

func (p *Processor) identifyBy(ctx context.Context, step identifyCall) ([]string, error) {
	const longestID = 200
	got, err := p.do(ctx, step.call, nil)
	if err != nil {
		return nil, err
	}
	expected := got.Status == http.StatusOK && got.Document != nil
	if len(step.expect) > 0 {
		expected = p.match(step.expect, got, nil) != nil
	}
	if !expected {
		return nil, step.unexpected(got)
	}
	var ids []string
	for _, path := range step.ids {
		id, ok := path.One(got.Reply)
		if !ok || len(id) > longestID || template.CheckValue(id) != nil {
			return nil, fmt.Errorf("%s: the reply has no id at %s; it must be one value of up to %d bytes", step.key, path, longestID)
		}
		ids = append(ids, id)
	}
	return ids, nil
}
