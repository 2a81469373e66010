package http

import (
	"bytes"
	"cmp"
	"context"

	"sweeperd/processors"
)

// Export implements processors.Exporter. It adds the reply of look for each record that is there.
func (p *Processor) Export(ctx context.Context, target processors.Target, archive processors.Archive) error {
	r, err := p.resolve(ctx, target, true)
	if err != nil {
		return err
	}
	// Everything is fetched first, so that a busy service leaves the archive untouched for the next try.
	var names []string
	var replies []response
	for _, values := range r.records {
		got, err := p.do(ctx, p.look, values)
		if err != nil {
			return err
		}
		there, err := p.judge(got, values)
		if err != nil {
			return err
		}
		if there {
			names = append(names, cmp.Or(values[nameRef], "record"))
			replies = append(replies, got)
		}
	}
	switch {
	case len(replies) == 0 && target.Ref != "":
		err = p.lookForOtherSpellings(ctx, target)
	case len(replies) == 0:
		err = processors.NearMisses(r.misses)
	}
	if err != nil {
		return err
	}
	for i, got := range replies {
		if got.Document == nil {
			archive.Missing("The service has a record, but does not give its content as JSON.")
			continue
		}
		if err := archive.AddRecord(names[i], bytes.TrimPrefix(got.raw.Body(), []byte("\ufeff"))); err != nil {
			return err
		}
	}
	if p.terms.Stays != "" && len(replies) > 0 {
		archive.Missing("The service holds more than the record in this archive. " + p.terms.Stays)
	}
	return nil
}
