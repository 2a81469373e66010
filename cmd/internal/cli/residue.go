package cli

import (
	"cmp"
	"context"
	"strconv"

	"sweeperd/sweeper"
)

func (c *invocation) verifyResidue(ctx context.Context, engine *sweeper.Engine, id string) error {
	verdict, err := engine.VerifyResidue(ctx, id)
	if err != nil {
		return err
	}
	return c.showVerdict(verdict.OK, verdict, func(p *page) {
		checkRows(p, verdict.Checks)
		switch {
		case verdict.OK:
			p.section("The erasure of %s in case %s is verified.", id, verdict.Case)
		case len(verdict.Residue) > 0:
			p.line("")
			table(p, verdict.Residue, "PROCESSOR|COLUMN|ROWS", func(r *sweeper.ResidueColumn) []string {
				return []string{r.Processor, r.Table + "." + r.Column, strconv.Itoa(r.Rows)}
			})
			p.next("add a step for each column, then sweeperd run recheck")
		default:
			p.next("sweeperd subject %s", quote(id))
		}
	})
}

func checkRows(p *page, checks []sweeper.Check) {
	for _, check := range checks {
		mark := "ok"
		if !check.OK {
			mark = "FAILED"
		}
		p.row(mark, check.Name, cmp.Or(check.Reason, check.Caveat))
	}
}
