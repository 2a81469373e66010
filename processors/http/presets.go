package http

import (
	"cmp"
	"embed"
	"fmt"
	"maps"
	"strings"

	"go.yaml.in/yaml/v4"

	"sweeperd/processors"
)

//go:embed presets/*.yaml
var presets embed.FS

// Presets lists the names of the presets, sorted.
func Presets() []string {
	entries, _ := presets.ReadDir("presets") // The directory is embedded, so reading it cannot fail.
	var names []string
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.Name(), ".yaml"))
	}
	return names
}

// Preset returns the text of a preset, which holds the settings of one processor.
func Preset(name string) (string, error) {
	text, err := presets.ReadFile("presets/" + name + ".yaml")
	if err != nil {
		return "", fmt.Errorf("%.64q is not a preset; write one of %s", name, strings.Join(Presets(), ", "))
	}
	return string(text), nil
}

// loadPreset returns the settings of a preset, or empty settings if no preset is named.
func loadPreset(name string) (*Settings, error) {
	if name == "" {
		return &Settings{}, nil
	}
	text, err := Preset(name)
	if err != nil {
		return nil, &processors.SettingError{Key: "preset", Problem: err.Error()}
	}
	var file struct {
		Type     string `yaml:"type"`
		Settings `yaml:",inline"`
	}
	if err := yaml.Load([]byte(text), &file, yaml.WithKnownFields()); err != nil {
		return nil, fmt.Errorf("the preset %s cannot be read, which is a bug in sweeperd: %w", name, err)
	}
	return &file.Settings, nil
}

// over returns the settings, with the preset's value for each key that they leave out. A call replaces the
// preset's call as a whole. vars, headers and the keys of oauth2 are merged one by one.
func (s Settings) over(preset *Settings) Settings {
	s.Vars = merged(preset.Vars, s.Vars)
	s.Headers = merged(preset.Headers, s.Headers)
	s.BaseURL = cmp.Or(s.BaseURL, preset.BaseURL)
	own := s.Auth.OAuth2
	base := preset.Auth.OAuth2
	if own != nil && base != nil {
		s.Auth.OAuth2 = &OAuth2{
			TokenURL:     cmp.Or(own.TokenURL, base.TokenURL),
			ClientID:     own.ClientID,
			ClientSecret: own.ClientSecret,
			Params:       merged(base.Params, own.Params),
		}
	}
	if s.Identify == nil {
		s.Identify = preset.Identify
	}
	if s.Find == nil {
		s.Find = preset.Find
	}
	if s.Erase == nil {
		s.Erase = preset.Erase
	}
	s.Look = cmp.Or(s.Look, preset.Look)
	s.RefPattern = cmp.Or(s.RefPattern, preset.RefPattern)
	s.RefOfEmail = cmp.Or(s.RefOfEmail, preset.RefOfEmail)
	s.LookFirst = cmp.Or(s.LookFirst, preset.LookFirst)
	s.MaxResults = cmp.Or(s.MaxResults, preset.MaxResults)
	s.SettlesWithin = cmp.Or(s.SettlesWithin, preset.SettlesWithin)
	s.Concurrency = cmp.Or(s.Concurrency, preset.Concurrency)
	s.Rate = cmp.Or(s.Rate, preset.Rate)
	s.Timeout = cmp.Or(s.Timeout, preset.Timeout)
	s.ResetHeader = cmp.Or(s.ResetHeader, preset.ResetHeader)
	s.SideEffects = cmp.Or(s.SideEffects, preset.SideEffects)
	s.Stays = cmp.Or(s.Stays, preset.Stays)
	return s
}

func merged(base, own map[string]string) map[string]string {
	all := map[string]string{}
	maps.Copy(all, base)
	maps.Copy(all, own)
	return all
}
