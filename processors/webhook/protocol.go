package webhook

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"sweeperd/processors"
	"sweeperd/processors/httpheader"
	"sweeperd/processors/internal/remote"
)

const (
	typeIdentify = "sweeperd.v1.identify"
	typeLook     = "sweeperd.v1.look"
	typeErase    = "sweeperd.v1.erase"
)

type request struct {
	Type    string   `json:"type"`
	Targets []target `json:"targets,omitempty"`
}

type target struct {
	Subject string   `json:"subject"`
	Ref     string   `json:"ref,omitempty"`
	Keep    []string `json:"keep,omitempty"`
}

type answer struct {
	// InReplyTo repeats the request's random id. That tells a real answer from a proxy's page or a cached reply.
	InReplyTo string    `json:"in_reply_to"`
	Identity  string    `json:"identity"`
	Results   []outcome `json:"results"`
}

type outcome struct {
	Count *int     `json:"count"`
	Refs  []string `json:"refs"`
	Error string   `json:"error"`
}

// result converts the outcome for one target. It leaves out the receiver's error text, which may name the
// data.
func (o outcome) result(asked target) processors.Result {
	switch {
	case o.Error != "":
		return processors.Result{Err: errors.New("the receiver reported a failure; see its log")}
	case o.Count == nil || *o.Count < len(o.Refs):
		return processors.Result{Err: errors.New("the receiver gave no count, or one below zero or its number of refs")}
	case asked.Ref != "":
		return remote.Item(*o.Count > 0, nil)
	}
	return processors.Result{Count: *o.Count}
}

// call sends one signed request, and checks that the answer has one result for each target.
func (e *endpoint) call(ctx context.Context, kind string, targets []target) (answer, error) {
	body, err := json.Marshal(request{Type: kind, Targets: targets})
	if err != nil {
		return answer{}, err
	}
	id := "msg_" + rand.Text()
	reply, err := e.client.Do(ctx, remote.Request{Method: http.MethodPost, Body: body, Authorize: func(header http.Header) error {
		return e.sign(header, id, body)
	}})
	var got answer
	switch {
	case err != nil:
		return answer{}, err
	case !reply.OK(&got) || got.InReplyTo != id:
		return answer{}, reply.Unexpected("")
	case len(got.Results) != len(targets):
		return answer{}, fmt.Errorf("the receiver gave %d results for %d targets", len(got.Results), len(targets))
	}
	return got, nil
}

func (e *endpoint) sign(header http.Header, id string, body []byte) error {
	secret, err := remote.Credential("secret", e.secret)
	if err != nil {
		return err
	}
	err = httpheader.Sign(header, secret, id, body, time.Now())
	if errors.Is(err, httpheader.ErrBadSecret) {
		return fmt.Errorf("secret: the %s %w", e.secret, err)
	}
	return err
}
