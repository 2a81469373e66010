package config

import (
	"net"
	"net/netip"
	"path/filepath"
	"strings"
	"time"

	"sweeperd/sweeper/lifecycle"
)

// advise notes what is valid but probably not meant.
func (l *loader) advise(c *Config) {
	l.advisePurposes(c)
	for _, job := range sortedKeys(scheduleSection{}.byJob()) {
		needed := job != "expire" || len(c.ExpireRules) > 0
		if _, ok := c.Schedules[job]; !ok && needed {
			l.warn("schedule."+job, "is off; something else must start `sweeperd run %s`", job)
		}
	}
	if host, _, _ := net.SplitHostPort(c.Listen); c.TLS == nil && !isLoopback(host) {
		l.warn("listen", "is reachable from other machines without TLS; set tls, or put a proxy that encrypts in front")
	}
	if c.Ledger.Path != "" && within(filepath.Dir(c.Ledger.Path), c.AuditKeys) {
		l.warn("audit_keys", "holds the ledger too, so whoever can change rows can sign them; keep the two apart")
	}
	for _, key := range sortedKeys(l.paths) {
		root := l.paths[key]
		holdsOurFiles := within(c.AuditKeys, root) || within(c.Ledger.Path, root)
		if strings.HasPrefix(key, "processors.") && holdsOurFiles {
			l.warn(key, "holds the ledger or the audit keys, so a wrong ref could erase them; keep them outside")
		}
	}
}

// adviseTrigger warns of a wait that ends just before the deadline. It is silent if the user set neither,
// because a default needs no correction.
func (l *loader) adviseTrigger(key string, section triggerSection, trigger lifecycle.Trigger) {
	var unset lifecycle.Period
	if section.Wait == unset && section.Deadline == unset {
		return
	}
	if leastSlack(trigger) < 48*time.Hour {
		l.warn(key, "wait %s and deadline %s leave under two days for retries; shorten wait if your policy allows", trigger.Wait, trigger.Deadline)
	}
}

func (l *loader) advisePurposes(c *Config) {
	used := map[string]bool{}
	for _, name := range sortedKeys(c.Policy.Purposes) {
		key := child("purposes", name)
		purpose := c.Policy.Purposes[name]
		if len(purpose.Processors) == 0 {
			l.warn(key+".processors", "is an empty list, so a withdrawal erases nothing")
		}
		if !purpose.Retain.IsZero() && length(purpose.Retain) < 24*time.Hour {
			l.warn(key+".retain", "%s makes every consent expire within a day; remove the key if nothing should expire", purpose.Retain)
		}
		for _, processor := range purpose.Processors {
			used[processor] = true
		}
	}
	for _, name := range sortedKeys(c.Policy.Processors) {
		key := child("processors", name)
		switch {
		case used[name], c.expiresIn(name):
		case c.Policy.Processors[name].BySubject:
			l.warn(key, "no purpose uses it, so only a full erasure reaches it; add it to a purpose's processors")
		default:
			l.warn(key, "no purpose uses it, so it can take no items; add it to a purpose's processors")
		}
	}
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.IsLoopback()
}

func within(path, dir string) bool {
	relative, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(relative)
}
