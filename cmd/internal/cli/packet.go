package cli

import (
	"cmp"
	"context"
	"io"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper/report"
)

func (c *invocation) packet() *cobra.Command {
	var output string
	var options report.PacketOptions
	command := &cobra.Command{
		Use:     "packet --output FILE.tar.gz",
		Short:   "Pack the retention schedule, the reports and the means to verify them, for counsel",
		Example: "  sweeperd packet --output counsel.tar.gz --include retention-policy.pdf",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			if _, err := outputKind(cmp.Or(output, "."), ".tar.gz", ".tgz"); err != nil {
				return err
			}
			options.Secrets = a.Config.SecretValues()
			options.ProcessorTypes = a.Config.ProcessorTypes
			options.Schedules = map[string]string{}
			for job, schedule := range a.Config.Schedules {
				options.Schedules[job] = schedule.Text
			}
			var packet *report.Packet
			err := writeOutput(output, func(w io.Writer) (err error) {
				packet, err = report.WritePacket(ctx, a.Engine, w, options)
				return err
			})
			if err != nil {
				return err
			}
			return c.showVerdict(packet.Broken == 0, packet, func(p *page) {
				p.line("Wrote %s: %s, with the reports of %s.", output, count(len(packet.Files), "file"), count(len(packet.Months), "month"))
				if packet.Broken > 0 {
					p.line("Its cover note reports %s in the audit trail.", count(packet.Broken, "break"))
					p.next("sweeperd verify")
				}
			})
		}),
	}
	command.Flags().StringVarP(&output, "output", "o", "", "the `file` to write")
	command.Flags().StringArrayVar(&options.Include, "include", nil, "a `file` to attach; may be repeated")
	command.Flags().StringSliceVar(&options.Months, "month", nil, "report only on this month, as `YYYY-MM`; may be repeated")
	required(command, "output")
	return command
}
