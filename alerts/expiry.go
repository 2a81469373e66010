package alerts

import "github.com/prometheus/client_golang/prometheus"

// expiry sends the series of each expire rule.
func (s snapshot) expiry(to sink) {
	total := to.family(prometheus.CounterValue, "expired_total", "Rows, files or objects that the rule has removed.", "rule")
	backlog := to.gauge("expire_backlog", "Rows, files or objects that were still due after the rule's last run.", "rule")
	unaccepted := to.gauge("expire_unaccepted", "1 while the rule is new, changed or removed and nobody has accepted that.", "rule")
	failing := to.gauge("expire_failing", "1 if the rule's last run or count failed.", "rule")
	for _, rule := range s.status.Expire {
		total(float64(rule.Total), rule.Rule)
		backlog(float64(rule.Due), rule.Rule)
		unaccepted(flag(!rule.Accepted), rule.Rule)
		failing(flag(rule.Problem != ""), rule.Rule)
	}
}
