// Package http erases through any JSON API that the configuration describes. It calls only base_url and, for
// OAuth, token_url. docs/any-api.md explains the settings.
package http

import (
	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
)

// Settings configures a processor of type http. A setting that is left at zero takes the preset's value or,
// without one, the default.
type Settings struct {
	Preset string            `yaml:"preset"`
	Vars   map[string]string `yaml:"vars"`
	FindBy string            `yaml:"find_by"`

	BaseURL string            `yaml:"base_url"`
	Auth    Auth              `yaml:"auth"`
	Headers map[string]string `yaml:"headers"`

	Identify List[IdentifyCall] `yaml:"identify"`
	Find     List[FindCall]     `yaml:"find"`
	Erase    List[Call]         `yaml:"erase"`
	Look     *LookCall          `yaml:"look"`

	RefPattern    string `yaml:"ref_pattern"`
	RefOfEmail    string `yaml:"ref_of_email"`
	LookFirst     *bool  `yaml:"look_first"`
	MaxResults    *int   `yaml:"max_results"`
	SettlesWithin string `yaml:"settles_within"`

	Concurrency *int     `yaml:"concurrency"`
	Rate        *float64 `yaml:"rate"`
	Timeout     string   `yaml:"timeout"`
	ResetHeader string   `yaml:"reset_header"`

	SideEffects string `yaml:"side_effects"`
	Stays       string `yaml:"stays"`
}

// Defaults returns an empty *Settings. Open fills in the defaults, once the preset is known.
func Defaults() processors.Settings { return &Settings{} }

// Auth says how calls are authenticated. At most one field is set.
type Auth struct {
	Bearer processors.Secret `yaml:"bearer"`
	Header *HeaderAuth       `yaml:"header"`
	Basic  *BasicAuth        `yaml:"basic"`
	OAuth2 *OAuth2           `yaml:"oauth2"`
}

// HeaderAuth sends a secret as the value of a header.
type HeaderAuth struct {
	Name   string            `yaml:"name"`
	Secret processors.Secret `yaml:"secret"`
}

// BasicAuth is HTTP Basic authentication.
type BasicAuth struct {
	User     string            `yaml:"user"`
	Password processors.Secret `yaml:"password"`
}

// OAuth2 gets tokens with the client credentials grant.
type OAuth2 struct {
	TokenURL     string            `yaml:"token_url"`
	ClientID     string            `yaml:"client_id"`
	ClientSecret processors.Secret `yaml:"client_secret"`
	Params       map[string]string `yaml:"params"`
}

// Call is one request.
type Call struct {
	Method  string            `yaml:"method"`
	Path    string            `yaml:"path"`
	Headers map[string]string `yaml:"headers"`
	Body    Body              `yaml:"body"`
}

// IdentifyCall shows whose account the credentials belong to.
type IdentifyCall struct {
	Call   `yaml:",inline"`
	ID     List[string] `yaml:"id"`
	Expect List[Answer] `yaml:"expect"`
}

// FindCall searches for a subject's refs.
type FindCall struct {
	Call      `yaml:",inline"`
	Refs      string       `yaml:"refs"`
	Match     string       `yaml:"match"`
	Gone      List[Answer] `yaml:"gone"`
	Next      string       `yaml:"next"`
	More      string       `yaml:"more"`
	PageParam string       `yaml:"page_param"`
	Cap       int          `yaml:"cap"`
}

// LookCall asks whether one record is there.
type LookCall struct {
	Call    `yaml:",inline"`
	Gone    List[Answer] `yaml:"gone"`
	Present List[Answer] `yaml:"present"`
}

// Answer describes a reply. JSON maps each JSONPath to the value that it must lead to.
type Answer struct {
	Status int            `yaml:"status"`
	JSON   map[string]any `yaml:"json"`
}

// List is a list that may also be written as its single element.
type List[T any] []T

// AcceptsOne tells the configuration's decoder that a single element may stand for the list.
func (List[T]) AcceptsOne() {}

// UnmarshalYAML reads the list from a preset.
func (c *List[T]) UnmarshalYAML(node *yaml.Node) error {
	if node.Kind == yaml.SequenceNode {
		return node.Load((*[]T)(c), yaml.WithKnownFields())
	}
	*c = make(List[T], 1)
	return node.Load(&(*c)[0], yaml.WithKnownFields())
}

// Body is the JSON body of a call, as it is written in the configuration.
type Body struct{ node *yaml.Node }

// UnmarshalYAML keeps the node, which Open parses.
func (b *Body) UnmarshalYAML(node *yaml.Node) error {
	b.node = node
	return nil
}
