package cli

import (
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
)

func (c *invocation) nearMiss() *cobra.Command {
	return parent("near-miss", "Settle data that lies under another spelling of a ref or an id", c.listNearMisses(), c.dismissNearMisses())
}

func (c *invocation) listNearMisses() *cobra.Command {
	return &cobra.Command{
		Use:   "list [SUBJECT]",
		Short: "Show the data that was found under another spelling",
		Long: `Show the data that was found under another spelling of a ref or an id. sweeperd never erases by
such a guess, and the task stays open. This command looks in the processors, and changes nothing.`,
		Example: "  sweeperd near-miss list\n  sweeperd near-miss list W-1",
		Args:    cobra.MaximumNArgs(1),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			subject := ""
			if len(args) > 0 {
				subject = args[0]
			}
			list, err := a.Engine.NearMisses(ctx, subject)
			if err != nil {
				return err
			}
			if err := c.show(list, func(p *page) { printNearMissList(p, list) }); err != nil {
				return err
			}
			if len(list.Problems) > 0 {
				return exitFailed
			}
			return nil
		}),
	}
}

func printNearMissList(p *page, list *sweeper.NearMissList) {
	for _, problem := range list.Problems {
		p.line("Problem: %s.", problem)
	}
	if len(list.NearMisses) == 0 {
		p.line("No near miss was found.")
		return
	}
	printNearMisses(p, list.NearMisses)
	if list.More {
		p.line("More subjects have near misses. They are listed once these are settled.")
	}
	p.line("If the data is the subject's, report the item under the ref that was found, or erase the id that was found.")
	first := list.NearMisses[0]
	p.next("if it is someone else's: sweeperd near-miss dismiss %s %s --as NAME --reason TEXT", quote(first.Subject), first.ID)
}

// printNearMisses quotes the spellings in ASCII, because two Unicode forms or paddings look alike.
func printNearMisses(p *page, misses []sweeper.NearMiss) {
	table(p, misses, "ID|SUBJECT|PROCESSOR|ASKED FOR|FOUND|DIFFERENCE", func(miss *sweeper.NearMiss) []string {
		return []string{miss.ID, miss.Subject, miss.Processor, strconv.QuoteToASCII(miss.Asked), strconv.QuoteToASCII(miss.Found), miss.How}
	})
}

func (c *invocation) dismissNearMisses() *cobra.Command {
	var flags decisionFlags
	command := &cobra.Command{
		Use:   "dismiss SUBJECT ID... --as NAME --reason TEXT",
		Short: "Record that the data under another spelling is someone else's",
		Long: `Record that the data under another spelling is someone else's. The data stays, and the subject's
task can complete. The IDs are those that near-miss list shows.`,
		Example: `  sweeperd near-miss dismiss 7 3f9c2a71d0be --as ops-1 --reason "007 is another customer"`,
		Args:    cobra.MinimumNArgs(2),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			dismissed, err := a.Engine.DismissNearMisses(ctx, caller(), flags.name, flags.reason, args[0], args[1:])
			if err != nil {
				return err
			}
			return c.show(struct {
				Dismissed []sweeper.NearMiss `json:"dismissed"`
			}{dismissed}, func(p *page) {
				p.line("%s recorded that this data is not %s's. It stays.", flags.name, args[0])
				printNearMisses(p, dismissed)
				p.next("sweeperd plan, then sweeperd run")
			})
		}),
	}
	flags.register(command)
	return command
}
