package console

import (
	"net/http"
	"slices"
	"strings"

	"sweeperd/sweeper"
)

// nearMisses is for operators only, because it calls the processors and shows refs that may be other people's.
func (c *console) nearMisses(v *visit) error {
	if !v.session.Operator {
		return &problem{http.StatusForbidden, "Only an operator can look for near misses."}
	}
	list, err := c.engine.NearMisses(v.ctx(), v.query("subject"))
	if err != nil {
		return err
	}
	return v.render(http.StatusOK, "near-misses", struct {
		Subject string
		*sweeper.NearMissList
	}{v.query("subject"), list})
}

func (c *console) dismissNearMiss(v *visit) error {
	subject := v.field("subject")
	_, err := c.engine.DismissNearMisses(v.ctx(), v.caller(), v.session.Name, v.field("reason"), subject, []string{v.field("id")})
	if err != nil {
		return err
	}
	return v.done("/console/near-misses", "good", "You recorded that the data is not "+subject+"’s. It stays, and the next run tries the task again.")
}

// HasNearMiss reports whether a task of the case fails with a near miss. The message of such a task
// names the command that lists it.
func (c caseCard) HasNearMiss() bool {
	return isOpen(c.Case) && slices.ContainsFunc(c.Tasks, func(t sweeper.Task) bool { return strings.Contains(t.Error, "near-miss list") })
}
