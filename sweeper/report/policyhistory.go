package report

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// policyHistory says which periods applied when. It comes from the ledger's own signed chain.
type policyHistory struct {
	Versions    []policyVersion `json:"versions"`
	ExpireRules []ruleVersion   `json:"expire_rules"`
}

type policyVersion struct {
	sweeper.PolicyVersion
	// Until is when the next version took over. It is null for the last.
	Until lifecycle.Time `json:"until"`
	// Changes lists how it differs from the version before.
	Changes []settingChange `json:"changes"`
}

// settingChange is a changed setting, by its key in the configuration. A value that is not set is empty.
type settingChange struct {
	Key    string `json:"key"`
	Before string `json:"before"`
	After  string `json:"after"`
}

// ruleVersion is an expire rule as it was in force from some time on.
type ruleVersion struct {
	Rule          string           `json:"rule"`
	Since         lifecycle.Time   `json:"since"`
	Keep          lifecycle.Period `json:"keep"`
	FromEndOfYear bool             `json:"from_end_of_year"`
	MustKeep      string           `json:"must_keep"`
	AcceptedBy    string           `json:"accepted_by"`
}

func readPolicyHistory(ctx context.Context, engine *sweeper.Engine) (*policyHistory, error) {
	versions, err := engine.PolicyHistory(ctx)
	if err != nil {
		return nil, err
	}
	history := &policyHistory{Versions: []policyVersion{}}
	var before map[string]string
	for i, recorded := range versions {
		version := policyVersion{PolicyVersion: recorded, Changes: []settingChange{}}
		if i+1 < len(versions) {
			version.Until = versions[i+1].Since
		}
		settings, err := settingsOf(recorded)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			version.Changes = changedSettings(before, settings)
		}
		before = settings
		history.Versions = append(history.Versions, version)
	}
	history.ExpireRules, err = readRuleVersions(ctx, engine)
	return history, err
}

// settingsOf flattens a policy to keys such as purposes.biometric.retain. It works on the JSON, so that a
// setting that is added to the record later shows up here too.
func settingsOf(version sweeper.PolicyVersion) (map[string]string, error) {
	encoded, err := json.Marshal(version.PolicyRecord)
	if err != nil {
		return nil, err
	}
	var document any
	if err := json.Unmarshal(encoded, &document); err != nil {
		return nil, err
	}
	settings := map[string]string{}
	flatten("", document, settings)
	return settings, nil
}

func flatten(key string, value any, into map[string]string) {
	members, isObject := value.(map[string]any)
	if !isObject || len(members) == 0 {
		into[key] = fmt.Sprint(value)
		if isObject {
			into[key] = "{}"
		}
		return
	}
	for name, member := range members {
		if key != "" {
			name = key + "." + name
		}
		flatten(name, member, into)
	}
}

func changedSettings(before, after map[string]string) []settingChange {
	all := maps.Clone(before)
	maps.Copy(all, after)
	changes := []settingChange{}
	for _, key := range slices.Sorted(maps.Keys(all)) {
		if before[key] != after[key] {
			changes = append(changes, settingChange{Key: key, Before: before[key], After: after[key]})
		}
	}
	return changes
}

// readRuleVersions lists each acceptance of an expire rule, and each longer period that it got afterwards.
func readRuleVersions(ctx context.Context, engine *sweeper.Engine) ([]ruleVersion, error) {
	rows, err := engine.LedgerRows(ctx, "expire_rule")
	if err != nil {
		return nil, err
	}
	versions := []ruleVersion{}
	for _, row := range rows {
		var standing struct {
			Accepted   *ruleVersion `json:"accepted"`
			AcceptedBy string       `json:"accepted_by"`
		}
		if err := row.Decode(&standing); err != nil {
			return nil, err
		}
		if version := standing.Accepted; version != nil {
			version.Rule = row.Name
			version.Since = row.At
			version.AcceptedBy = standing.AcceptedBy
			versions = append(versions, *version)
		}
	}
	return versions, nil
}
