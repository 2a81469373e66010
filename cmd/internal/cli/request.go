package cli

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

func (c *invocation) request() *cobra.Command {
	return parent("request", "Keep the log of access, portability and erasure requests", c.requestOpen(), c.requestRespond(), c.requestExtend(), c.requestCancel(), c.readableWithoutKeys(c.requestList()))
}

// changeRequest builds a command that takes one argument, changes a request and prints it.
func (c *invocation) changeRequest(use, short string, change func(context.Context, *app.App, string) (*sweeper.Request, error)) *cobra.Command {
	return &cobra.Command{
		Use:               use,
		Short:             short,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			r, err := change(ctx, a, args[0])
			if err != nil {
				return err
			}
			return c.show(r, func(p *page) { requestWords(p, r) })
		}),
	}
}

func requestWords(p *page, r *sweeper.Request) {
	p.line("Request %s (%s of %s): %s.", r.ID, r.Kind, r.Subject, requestState(r))
	if r.Status != lifecycle.RequestPending || r.FollowsCase {
		return
	}
	if r.Kind == lifecycle.ErasureRequest {
		p.next("sweeperd erase %s --as NAME; the request alone erases nothing", quote(r.Subject))
	} else {
		p.next("sweeperd export %s --data FILE.zip, then sweeperd request respond %s", quote(r.Subject), r.ID)
	}
}

func (c *invocation) requestOpen() *cobra.Command {
	var r sweeper.NewRequest
	var at, meta string
	command := c.changeRequest("open SUBJECT --kind KIND", "Log a request and start its clock", func(ctx context.Context, a *app.App, subject string) (_ *sweeper.Request, err error) {
		r.RequestedAt, err = parseTime("at", at, a.Config.Policy.Zone)
		if err != nil {
			return nil, err
		}
		r.Subject = subject
		r.Meta = []byte(meta)
		return a.Engine.OpenRequest(ctx, caller(), r)
	})
	flags := command.Flags()
	flags.StringVar(&r.Kind, "kind", "", "the `KIND`: "+strings.Join(lifecycle.RequestKinds(), ", "))
	flags.StringVar(&at, "at", "", "the `TIME` at which it came in (default now)")
	flags.StringVar(&r.RequestedByKind, "requested-by-kind", "", "what kind of party asked, such as self")
	flags.StringVar(&r.RequestedByID, "requested-by-id", "", "that party's id")
	flags.StringVar(&r.VerificationMethod, "verification-method", "", "how their identity was checked")
	flags.StringVar(&meta, "meta", "", "a `JSON` object to keep with it")
	required(command, "kind")
	choices(command, "kind", lifecycle.RequestKinds()...)
	command.Example = "  sweeperd request open 42 --kind access_request --verification-method email"
	return command
}

func (c *invocation) requestRespond() *cobra.Command {
	var ref string
	command := c.changeRequest("respond REQUEST", "Mark a request as answered, for good", func(ctx context.Context, a *app.App, id string) (*sweeper.Request, error) {
		return a.Engine.RespondToRequest(ctx, caller(), id, ref)
	})
	command.Flags().StringVar(&ref, "response-ref", "", "where the answer is kept")
	command.Example = `  sweeperd request respond r_k3v7q2m5x4n6ta --response-ref "ticket 1187"`
	return command
}

func (c *invocation) requestExtend() *cobra.Command {
	var extension lifecycle.Extension
	var by string
	command := c.changeRequest("extend REQUEST --by PERIOD --as NAME --reason TEXT", "Move a request's due date, once and only before that date",
		func(ctx context.Context, a *app.App, id string) (_ *sweeper.Request, err error) {
			extension.By, err = lifecycle.ParsePeriod(by)
			if err != nil {
				return nil, usagef("--by: %w", err)
			}
			return a.Engine.ExtendRequest(ctx, caller(), id, extension)
		})
	command.Example = `  sweeperd request extend r_k3v7q2m5x4n6ta --by 2mo --as ops-1 --reason "paper files must be searched"`
	command.Flags().StringVar(&by, "by", "", "the `PERIOD` to add, such as 2mo")
	command.Flags().StringVar(&extension.Name, "as", "", "the `NAME` of the person who decides")
	command.Flags().StringVar(&extension.Reason, "reason", "", "a `TEXT` that says why; it stays with the request")
	required(command, "by", "as", "reason")
	return command
}

func (c *invocation) requestCancel() *cobra.Command {
	var reason string
	command := c.changeRequest("cancel REQUEST", "Close a request without an answer, for good", func(ctx context.Context, a *app.App, id string) (*sweeper.Request, error) {
		return a.Engine.CancelRequestWithReason(ctx, caller(), id, reason)
	})
	command.Flags().StringVar(&reason, "reason", "", "a `TEXT` that says why; it stays with the request")
	command.Example = `  sweeperd request cancel r_k3v7q2m5x4n6ta --reason "sent twice"`
	return command
}

func (c *invocation) requestList() *cobra.Command {
	var filter sweeper.RequestFilter
	command := &cobra.Command{
		Use:     "list",
		Short:   "List requests, the most urgent first",
		Example: "  sweeperd request list --status pending",
		Args:    cobra.NoArgs,
		RunE: c.withApp(func(ctx context.Context, a *app.App, _ []string) error {
			requests := paged(0, nil, func(page sweeper.Page) ([]sweeper.Request, string, error) {
				return a.Engine.Requests(ctx, filter, page)
			})
			return showList(c, "requests", requests, func(p *page, first []sweeper.Request, total int) {
				p.line("%s.", count(total, "request"))
				if total > 0 {
					requestsTable(p, first)
					p.rest(total)
				}
			})
		}),
	}
	command.Flags().StringVar(&filter.Subject, "subject", "", "only those of the subject `ID`")
	command.Flags().StringVar(&filter.Kind, "kind", "", "only this `KIND`")
	command.Flags().StringVar(&filter.Status, "status", "", "only this `STATUS`: pending, responded or cancelled")
	choices(command, "status", "pending", "responded", "cancelled")
	choices(command, "kind", lifecycle.RequestKinds()...)
	return command
}

func requestsTable(p *page, requests []sweeper.Request) {
	table(p, requests, "REQUEST|SUBJECT|KIND|REQUESTED|STATE", func(r *sweeper.Request) []string {
		return []string{r.ID, r.Subject, r.Kind, when(r.RequestedAt), requestState(r)}
	})
}

func requestState(r *sweeper.Request) string {
	switch {
	case r.Status != lifecycle.RequestPending:
		return r.Status + " at " + when(r.RespondedAt)
	case r.Overdue:
		return "pending, OVERDUE since " + when(r.DueAt)
	case r.FollowsCase:
		return "pending until its case completes"
	}
	return "pending, due by " + when(r.DueAt)
}
