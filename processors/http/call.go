package http

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"sweeperd/processors/http/internal/answer"
	"sweeperd/processors/http/internal/template"
	"sweeperd/processors/internal/remote"
)

// call is a request that has yet to get its values.
type call struct {
	key     string // its place in the configuration, such as find[1]
	method  string
	path    *template.Template
	headers map[string]*template.Template
	body    *template.Body
	// reading holds the settings by which a search reads its replies.
	reading string
	// uses maps each placeholder that the call needs to the key where it stands.
	uses map[string]string
}

func (c *call) noteUses(key string, names []string) {
	for _, name := range names {
		c.uses[name] = key
	}
}

// request is a call with its values filled in.
type request struct {
	*call
	values template.Values
	target string // the path and query from the host's root, escaped
	header map[string]string
	json   any
	linked bool // the target came from a reply
}

// response is a reply with its body decoded.
type response struct {
	answer.Reply
	raw remote.Reply
}

func (p *Processor) prepare(c *call, values template.Values) (request, error) {
	r := request{call: c, values: values, header: make(map[string]string, len(c.headers))}
	path, err := c.path.Render(values)
	if err != nil {
		return r, fmt.Errorf("%s: %w", c.key, err)
	}
	r.target = p.belowBase(path)
	for name, value := range c.headers {
		r.header[name], err = value.Render(values)
		if err != nil {
			return r, fmt.Errorf("%s: %w", c.key, err)
		}
	}
	if c.body != nil {
		r.json, err = c.body.Render(values)
		if err != nil {
			return r, fmt.Errorf("%s: %w", c.key, err)
		}
	}
	return r, nil
}

// belowBase puts the path of base_url in front of a path, unless the path starts with it already. Vendors
// document their version prefix in either place, and some in both.
func (p *Processor) belowBase(path string) string {
	base := p.client.BasePath()
	if strings.HasPrefix(path, base+"/") {
		return path
	}
	return base + path
}

// do fills in a call's values and sends it.
func (p *Processor) do(ctx context.Context, c *call, values template.Values) (response, error) {
	r, err := p.prepare(c, values)
	if err != nil {
		return response{}, err
	}
	return p.send(ctx, r)
}

// send makes a request. If the service refuses an OAuth token, it is sent once more with a new token.
func (p *Processor) send(ctx context.Context, r request) (response, error) {
	var body []byte
	if r.json != nil {
		encoded, err := json.Marshal(r.json)
		if err != nil {
			return response{}, fmt.Errorf("%s: the body cannot be written as JSON", r.key)
		}
		body = encoded
	}
	var sent http.Header
	outgoing := remote.Request{Method: r.method, Target: r.target, Body: body, Authorize: func(header http.Header) error {
		for name, value := range r.header {
			header.Set(name, value)
		}
		sent = header
		return p.auth.authorize(ctx, header)
	}}
	reply, err := p.client.Do(ctx, outgoing)
	if err == nil && reply.Status == http.StatusUnauthorized && p.auth.renew(sent) {
		reply, err = p.client.Do(ctx, outgoing)
	}
	p.trial.noteCall(r, reply.Status)
	if err != nil {
		return response{}, fmt.Errorf("%s: %w", r.key, err)
	}
	return response{Reply: answer.Decode(reply.Status, reply.Body()), raw: reply}, nil
}

// match returns the first of the answers that describes the response, or nil.
func (p *Processor) match(answers []*answer.Answer, got response, values template.Values) *answer.Answer {
	p.trial.noteTests(answers, got.Reply, values)
	return answer.First(answers, got.Reply, values)
}

// unexpected returns the error for a response that the configuration does not describe.
func (c *call) unexpected(got response) error {
	return fmt.Errorf("%s: %w", c.key, got.raw.Unexpected(""))
}

// mayMeanAbsent reports whether a service could use an error status for a record that it does not have. The
// others are about the credentials, the connection or the load.
func mayMeanAbsent(status int) bool {
	switch status {
	case http.StatusUnauthorized, http.StatusPaymentRequired, http.StatusForbidden, http.StatusProxyAuthRequired,
		http.StatusRequestTimeout, http.StatusTooManyRequests:
		return false
	}
	return status/100 == 4
}
