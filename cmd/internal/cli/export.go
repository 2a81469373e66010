package cli

import (
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

func (c *invocation) export() *cobra.Command {
	var archive string
	command := &cobra.Command{
		Use:   "export ID",
		Short: "Print sweeperd's records of a subject, or gather the person's data",
		Long: `Print what sweeperd holds on a subject, as JSON. With --data, gather the person's data from every
processor into a ZIP file that can be sent to them. If a processor fails, no file is written.
Both are logged.`,
		Example:           "  sweeperd export 42 --data customer-42.zip",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	command.RunE = c.withApp(func(ctx context.Context, a *app.App, args []string) error {
		if command.Flags().Changed("data") {
			return c.exportData(ctx, a, args[0], archive)
		}
		export, err := a.Engine.Export(ctx, caller(), args[0])
		if err != nil {
			return err
		}
		return c.printJSON(export)
	})
	command.Flags().StringVar(&archive, "data", "", "write the person's data to this `FILE`, whose name ends in .zip")
	return command
}

type dataResult struct {
	File string `json:"file"`
	*report.DataExport
}

func (c *invocation) exportData(ctx context.Context, a *app.App, subject, path string) error {
	if !strings.HasSuffix(strings.ToLower(path), ".zip") {
		return usagef("--data: %q must end in .zip", path)
	}
	result := dataResult{File: path}
	err := writeFlagged("--data", path, func(w io.Writer) (err error) {
		result.DataExport, err = report.WriteData(ctx, a.Engine, caller(), subject, w)
		return err
	})
	if err != nil {
		return err
	}
	pending, _, err := a.Engine.Requests(ctx, sweeper.RequestFilter{Subject: subject, Status: lifecycle.RequestPending}, sweeper.Page{})
	if err != nil {
		return err
	}
	return c.show(result, func(p *page) { dataWords(p, result, pending) })
}

func dataWords(p *page, r dataResult, pending []sweeper.Request) {
	p.line("Wrote %s: %s of subject %s.", r.File, count(r.Files, "file"), r.Subject)
	p.line("SHA-256: %s", r.SHA256)
	if len(r.LeftOut) > 0 {
		p.section("Left out:")
		table(p, r.LeftOut, "", func(o *report.DataOmission) []string { return []string{o.Processor, o.Name, o.Reason} })
	}
	if len(r.Missing) > 0 {
		p.section("Missing, to be added by hand:")
		table(p, r.Missing, "", func(gap *report.DataGap) []string { return []string{gap.Processor, gap.Reason} })
	}
	for _, request := range pending {
		if request.Kind != lifecycle.ErasureRequest {
			p.next("send it, then sweeperd request respond %s", request.ID)
			return
		}
	}
}
