package console

import (
	"net/http"

	"sweeperd/sweeper"
)

// doubtCard is a subject with all of its doubts, which are decided together.
type doubtCard struct {
	sweeper.Doubt
	All []sweeper.Doubt
}

func (c *console) doubts(v *visit) error {
	doubts, next, err := c.engine.Doubts(v.ctx(), v.page())
	if err != nil {
		return err
	}
	var cards []doubtCard
	for _, doubt := range doubts {
		if len(cards) == 0 || cards[len(cards)-1].Subject != doubt.Subject {
			cards = append(cards, doubtCard{Doubt: doubt})
		}
		card := &cards[len(cards)-1]
		card.All = append(card.All, doubt)
	}
	return v.render(http.StatusOK, "doubts", struct {
		Cards []doubtCard
		Pager pager
	}{cards, v.pager(next)})
}

func (c *console) decideDoubt(v *visit) error {
	subject := v.field("subject")
	decide := c.engine.UpholdDoubts
	result := "You upheld the doubt about " + subject + ". The erasure is called off."
	switch v.field("decision") {
	case "uphold":
	case "dismiss":
		decide = c.engine.DismissDoubts
		result = "You dismissed the doubt about " + subject + ". The erasure goes on."
	default:
		return &problem{http.StatusBadRequest, "Choose whether to keep the data or to erase it."}
	}
	if _, err := decide(v.ctx(), v.caller(), v.session.Name, v.field("reason"), map[string]string{subject: v.field("listing")}); err != nil {
		return err
	}
	return v.done("/console/doubts", "good", result)
}
