package console

import (
	"errors"
	"net/http"
	"slices"

	"sweeperd/sweeper"
)

const safeguardsPath = "/console/safeguards"

// safeguards shows what only an operator's decision can move on, and the newest rows of the ledger's own chain.
func (c *console) safeguards(v *visit) error {
	status, statusErr := c.engine.Status(v.ctx())
	places, placesErr := c.engine.EarlierPlaces(v.ctx())
	rows, err := c.engine.LedgerRows(v.ctx())
	if err := errors.Join(statusErr, placesErr, err); err != nil {
		return err
	}
	slices.Reverse(rows)
	return v.render(http.StatusOK, "safeguards", struct {
		*sweeper.Status
		Places []sweeper.EarlierPlace
		Rows   []sweeper.LedgerRow
	}{status, places, rows[:min(len(rows), pageSize)]})
}

const safeguardChanged = "Nothing was changed, because things are no longer as you saw them. This is how they stand now."

func (c *console) acceptLedgerBreak(v *visit) error {
	status, err := c.engine.Status(v.ctx())
	if err != nil {
		return err
	}
	if v.outdated(status.LedgerProblem) {
		return v.done(safeguardsPath, "bad", safeguardChanged)
	}
	if _, err := c.engine.AcceptLedgerBreak(v.ctx(), v.caller(), v.session.Name, v.field("reason")); err != nil {
		return err
	}
	return v.done("/", "warn", "The break is accepted. Erasing stays paused until you resume it.")
}

func (c *console) abandonImports(v *visit) error {
	status, err := c.engine.Status(v.ctx())
	if err != nil {
		return err
	}
	if v.outdated(status.Imports) {
		return v.done(safeguardsPath, "bad", safeguardChanged)
	}
	if _, err := c.engine.AbandonImports(v.ctx(), v.caller(), v.session.Name, v.field("reason")); err != nil {
		return err
	}
	return v.done(safeguardsPath, "good", "The import is given up. What it had recorded stays.")
}

func (c *console) forgetPlace(v *visit) error {
	if err := c.engine.ForgetPlace(v.ctx(), v.caller(), v.session.Name, v.field("reason"), v.field("processor"), v.field("place")); err != nil {
		return err
	}
	return v.done(safeguardsPath, "good", "The place is forgotten. Later certificates name it as not searched.")
}
