package lifecycle

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
)

// Approval records that one person allowed a case to erase the items that were listed to them.
type Approval struct {
	No      int
	Case    int
	Name    string
	Listing string
	At      Time
}

// SamePerson reports whether two names differ by no more than case and spacing.
func SamePerson(a, b string) bool {
	return strings.EqualFold(strings.Join(strings.Fields(a), ""), strings.Join(strings.Fields(b), ""))
}

// Listing is a fingerprint of what the case covers. It changes when an item is added.
func (s *Subject) Listing(p *Policy, c *Case) string { return listing(c, s.work(p, c)) }

func listing(c *Case, work []unit) string {
	text := append([]byte(c.ID+"\n"), c.Scope()...)
	for i := range work {
		if work[i].again {
			continue // its erasure was approved before
		}
		target := work[i].target()
		text = append(text, '\n')
		text = append(text, target.Processor...)
		text = append(text, ' ')
		text = strconv.AppendInt(text, int64(target.Item), 10)
	}
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:16])
}

// Approvers returns the people who approved the case with the items that it covers now.
func (s *Subject) Approvers(p *Policy, c *Case) []string { return s.approvers(c, s.work(p, c)) }

func (s *Subject) approvers(c *Case, work []unit) (names []string) {
	if len(s.Approvals) == 0 {
		return nil
	}
	current := listing(c, work)
	for _, approval := range s.Approvals {
		if approval.Case == c.No && approval.Listing == current {
			names = append(names, approval.Name)
		}
	}
	return names
}

// Approve records an approval. If shown is not empty, it must equal the case's current Listing, so
// that nobody approves items that they have not seen.
func (s *Subject) Approve(env Env, c *Case, name, shown string) error {
	if !c.Open() {
		return closedCase(c)
	}
	work := s.work(env.Policy, c)
	current := listing(c, work)
	if shown != "" && shown != current {
		return Refuse(CodePlanChanged, "case %s no longer covers what was shown; look at it again", c.ID)
	}
	if slices.ContainsFunc(s.approvers(c, work), func(other string) bool { return SamePerson(name, other) }) {
		return Refuse(CodeSameApprover, "%s has already approved case %s; another person must", name, c.ID)
	}
	approval := Approval{No: len(s.Approvals) + 1, Case: c.No, Name: name, Listing: current, At: env.Now}
	s.Approvals = append(s.Approvals, approval)
	s.log(Entry{Kind: KindApproval, Case: snapshot(c), Approval: &approval, Items: countItems(work), Processors: openProcessors(work)})
	return nil
}

func countItems(work []unit) (n int) {
	for i := range work {
		if work[i].item != nil && !work[i].again {
			n++
		}
	}
	return n
}
