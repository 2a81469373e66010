package console

import (
	"bytes"
	"errors"
	"net/http"
	"time"

	"sweeperd/sweeper"
)

// checksPage has the result of the one check that the visitor asked for, if any.
type checksPage struct {
	Check, Subject string
	Erasure        *sweeper.SubjectVerdict
	Trail          *sweeper.Verdict
	Findings       []sweeper.Finding
	Orphans        []sweeper.Orphan
	MoreOrphans    bool
	Problem        string
}

func (c *console) checks(v *visit) error {
	// A check reads a whole ledger or store, which may take longer than the server allows an ordinary page.
	_ = http.NewResponseController(v.w).SetWriteDeadline(time.Time{}) // fails only where there is no deadline
	page := checksPage{Check: v.query("check"), Subject: v.query("subject")}
	err := c.runCheck(v, &page)
	if p := explain(err); p != nil {
		v.invalid = fieldOf(err)
		return v.render(p.Status, "checks", checksPage{Subject: page.Subject, Problem: p.Text})
	}
	if err != nil {
		return err
	}
	return v.render(http.StatusOK, "checks", page)
}

func (c *console) runCheck(v *visit, page *checksPage) (err error) {
	switch {
	case page.Check == "":
	case page.Check == "erasure":
		page.Erasure, err = c.engine.VerifySubject(v.ctx(), page.Subject)
	case page.Check == "trail":
		page.Trail, err = c.engine.Verify(v.ctx(), sweeper.VerifyOptions{})
	case !v.session.Operator: // the other checks show the configuration, and refs that belong to no known subject
		err = &problem{http.StatusForbidden, "Only an operator can run that check."}
	case page.Check == "setup":
		page.Findings, err = c.engine.Check(v.ctx())
	case page.Check == "orphans":
		err = c.listOrphans(v, page)
	default:
		err = &problem{http.StatusBadRequest, "There is no such check."}
	}
	return err
}

func (c *console) listOrphans(v *visit, page *checksPage) error {
	full := errors.New("the page is full")
	err := c.engine.Orphans(v.ctx(), func(orphan sweeper.Orphan) error {
		if len(page.Orphans) == maxShown {
			page.MoreOrphans = true
			return full
		}
		page.Orphans = append(page.Orphans, orphan)
		return nil
	})
	if err == nil || page.MoreOrphans {
		return nil
	}
	return sourceProblem(err)
}

// checkpoint seals the audit log, and sends the signed note to keep elsewhere.
func (c *console) checkpoint(v *visit) error {
	sealed, err := c.engine.Seal(v.ctx())
	if err != nil {
		return err
	}
	v.attach("checkpoint.txt", "text/plain; charset=utf-8", bytes.NewBufferString(sealed.Note))
	return nil
}
