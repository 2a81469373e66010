package console

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// review is the dry run of some cases, as one visitor would carry it out.
type review struct {
	Cases []reviewedCase
	// Erase and Approve count the cases that would be erased now, and those that would only be approved.
	Erase, Approve int
	Advice         string
	Warnings       []string
	Problem        string
	// Typed is the phrase that was refused.
	Typed string
}

type reviewedCase struct {
	sweeper.ListedCase
	Effect effect
	// Changes say how the effect differs from the one that was confirmed.
	Changes []string
}

// effect is all that confirming would do to a case. If it changes, the visitor must look again.
type effect struct {
	Case, Listing    string
	Approves, Erases bool
	// Covered is set if it is another case that erases this one's data.
	Covered bool
	// Reason is why the case would still not be erased.
	Reason string
	Places []plannedPlace
}

// plannedPlace is what would go from one processor.
type plannedPlace struct {
	Processor string
	// Refs would be erased, and Kept would stay for their other holders.
	Refs, Kept                []string
	BySubject, Shared, Manual bool
	Records                   *int
	Cascaded                  int // the rows that foreign keys would take along
	Held                      int
}

// FirstRefs are shown at once, and MoreRefs when asked for.
func (p plannedPlace) FirstRefs() []string { return p.Refs[:min(len(p.Refs), 5)] }
func (p plannedPlace) MoreRefs() []string  { return p.Refs[len(p.FirstRefs()):] }

func reviewLink(ids []string) string { return link("/console/review", "case", ids...) }

// Link is the review's own address.
func (r *review) Link() string {
	ids := make([]string, len(r.Cases))
	for i := range r.Cases {
		ids[i] = r.Cases[i].ID
	}
	return reviewLink(ids)
}

// Phrase is what the visitor must type.
func (r *review) Phrase() string {
	if r.Erase > 0 {
		return "erase " + count(r.Erase, "case")
	}
	return "approve " + count(r.Approve, "case")
}

// Fingerprint is a digest of what confirming would do. The listings alone would not be enough: a released
// hold or another person's approval changes the effect without changing a listing.
func (r *review) Fingerprint() string {
	effects := make([]effect, len(r.Cases))
	for i := range r.Cases {
		effects[i] = r.Cases[i].Effect
	}
	return fingerprint(effects)
}

// listings maps the cases whose effect matches to the listing that was shown.
func (r *review) listings(match func(effect) bool) map[string]string {
	shown := map[string]string{}
	for i := range r.Cases {
		if c := &r.Cases[i]; match(c.Effect) {
			shown[c.ID] = c.Listing
		}
	}
	return shown
}

func (c *console) review(v *visit) (*review, error) {
	ids := v.r.URL.Query()["case"]
	if len(ids) == 0 || len(ids) > pageSize {
		return nil, &problem{http.StatusBadRequest, fmt.Sprintf("Choose from 1 to %d cases to review.", pageSize)}
	}
	return c.reviewOf(v, ids)
}

func (c *console) reviewOf(v *visit, ids []string) (*review, error) {
	cases, err := c.engine.Listings(v.ctx(), ids)
	if err != nil {
		return nil, err
	}
	options := sweeper.RunOptions{Cases: map[string]string{}}
	for i := range cases {
		options.Cases[cases[i].ID] = cases[i].Listing
	}
	if v.session.Operator {
		options.ApproveAs = v.session.Name
	}
	plan, err := c.engine.Plan(v.ctx(), options, 0)
	if err != nil {
		return nil, err
	}
	var erased []string
	for _, erasure := range plan.Erase {
		if erasure.Case != nil {
			erased = append(erased, *erasure.Case)
		}
	}
	if err := c.engine.MarkShared(v.ctx(), cases, erased); err != nil {
		return nil, err
	}
	r := &review{Advice: plan.Advice, Warnings: plan.Warnings}
	for _, listed := range cases {
		does := effectOf(&listed, plan, v.session)
		r.Cases = append(r.Cases, reviewedCase{ListedCase: listed, Effect: does})
		if does.Erases {
			r.Erase++
		} else if does.Approves {
			r.Approve++
		}
	}
	return r, nil
}

func effectOf(c *sweeper.ListedCase, plan *sweeper.Plan, visitor *session) effect {
	does := effect{Case: c.ID, Listing: c.Listing, Approves: visitor.Operator && awaitsApproval(c.Case) && !hasApproved(c.Case, visitor.Name)}
	if !isOpen(c.Case) {
		return does
	}
	works := c.Work
	for _, erasure := range plan.Erase {
		if erasure.Case != nil && *erasure.Case == c.ID {
			does.Erases = true
			does.Covered = erasure.Covered
			does.Approves = does.Approves && !erasure.Covered
			works = slices.Concat(erasure.Work, slices.DeleteFunc(slices.Clone(works), func(w sweeper.Work) bool { return w.Open > 0 }))
		}
	}
	for _, skip := range slices.Concat(plan.Skip, plan.Cancel) {
		if skip.Case != nil && *skip.Case == c.ID {
			does.Reason = skip.Reason
		}
	}
	// The dry run knows more than the ledger: it has read the sources and verified the chain.
	does.Approves = does.Approves && (does.Erases || slices.Contains([]string{lifecycle.ReasonNeedsApproval, lifecycle.ReasonWaiting, lifecycle.ReasonPaused}, does.Reason))
	for _, work := range works {
		if work.Open+work.Held > 0 {
			refs, kept := remainingRefs(c, work.Processor)
			does.Places = append(does.Places, plannedPlace{
				Processor: work.Processor, Refs: refs, Kept: kept, BySubject: work.Open > len(refs)+len(kept), Shared: slices.Contains(c.Shared, work.Processor),
				Manual: work.Instructions != "", Records: work.Records, Cascaded: cascadedRows(work), Held: work.Held,
			})
		}
	}
	return does
}

func remainingRefs(c *sweeper.ListedCase, processor string) (refs, kept []string) {
	for _, item := range c.Remaining {
		switch {
		case item.Processor != processor:
		case item.Shared:
			kept = append(kept, item.Ref)
		default:
			refs = append(refs, item.Ref)
		}
	}
	return refs, kept
}

// Outcome says what confirming would do to the case.
func (c reviewedCase) Outcome() notice {
	outcome := c.outcome()
	keeps := slices.ContainsFunc(c.Effect.Places, func(p plannedPlace) bool { return len(p.Kept) > 0 })
	if keeps && (c.Effect.Erases || c.Effect.Approves) {
		outcome.Text += " What is marked as shared stays."
	}
	return outcome
}

func (c reviewedCase) outcome() notice {
	switch does := c.Effect; {
	case does.Covered:
		return notice{"bad", "Another case on this page erases all of this, which completes this one too."}
	case does.Erases && does.Approves:
		return notice{"bad", "Yours is the last approval needed. This is erased when you confirm."}
	case does.Erases:
		return notice{"bad", "Nothing stands in the way of erasing this."}
	case does.Approves && does.Reason == lifecycle.ReasonNeedsApproval:
		return notice{"info", "Your approval is recorded when you confirm. Nothing is erased until another person approves too."}
	case does.Approves:
		return notice{"info", "Your approval is recorded when you confirm. A later run erases this, because for now " + sweeper.Explain(does.Reason) + "."}
	case !isOpen(c.Case):
		return notice{"", why(c.Case)}
	case does.Reason == lifecycle.ReasonNeedsApproval:
		return notice{"", "Left as it is: it needs another person’s approval."}
	case does.Reason == "":
		return notice{"", "Left as it is: the application has reported a change that ends this case."}
	default:
		return notice{"", "Left as it is: " + sweeper.Explain(does.Reason) + "."}
	}
}

func (c *console) showReview(v *visit) error {
	r, err := c.review(v)
	if err != nil {
		return err
	}
	return v.showReview(http.StatusOK, r)
}

func (v *visit) showReview(status int, r *review) error {
	v.session.reviews.add(r)
	return v.render(status, "review", r)
}

// acceptReview makes the dry run again, and carries it out if it is the one that was shown.
func (c *console) acceptReview(v *visit) error {
	r, err := c.review(v)
	if err != nil {
		return err
	}
	switch {
	case r.Fingerprint() != v.field("shown") || r.Erase+r.Approve == 0:
		return planChanged(v, r)
	case !strings.EqualFold(strings.Join(strings.Fields(v.field("confirmation")), " "), r.Phrase()):
		r.Problem = "Nothing was changed. To go on, type “" + r.Phrase() + "” in the box at the end of the page."
		r.Typed = v.field("confirmation")
		v.invalid = "confirmation"
		return v.showReview(http.StatusBadRequest, r)
	}
	approved := r.listings(func(does effect) bool { return does.Approves })
	if len(approved) > 0 {
		// This uses the console's lifetime, so that a browser that hangs up cannot leave cases approved but not erased.
		_, err = c.engine.Approve(c.lifetime, v.caller(), v.session.Name, approved)
	}
	if _, refused := errors.AsType[*lifecycle.Refusal](err); refused {
		r, err = c.review(v)
		if err == nil {
			return planChanged(v, r)
		}
	}
	if err != nil {
		return err
	}
	return c.carryOut(v, r)
}

func planChanged(v *visit, r *review) error {
	r.Problem = "The plan has changed since you saw it, so nothing was approved or erased. This is how it stands now."
	if before := v.session.reviews.find(v.field("shown")); before != nil {
		r.markChanges(before)
	}
	return v.showReview(http.StatusConflict, r)
}

func cascadedRows(work sweeper.Work) (rows int) {
	for _, cascade := range work.Cascades {
		rows += cascade.Rows
	}
	return rows
}
