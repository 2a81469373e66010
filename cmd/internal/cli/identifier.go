package cli

import (
	"context"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
)

// splitIdentifier reads NAME=VALUE, and with NAME=- the value from standard input. Its error does not
// quote the argument, which may be the bare value.
func splitIdentifier(argument string) (name, value string, err error) {
	name, value, found := strings.Cut(argument, "=")
	if !found {
		return "", "", usagef("write the identifier's name before the value, as in email=ada@example.com")
	}
	if value == "-" {
		const limit = 4 << 10
		text, err := io.ReadAll(io.LimitReader(os.Stdin, limit))
		return name, string(text), err
	}
	return name, value, nil
}

func (c *invocation) find() *cobra.Command {
	return &cobra.Command{
		Use:   "find NAME=VALUE",
		Short: "Turn an identifier, such as an email address, into a subject id",
		Long: `List the subjects whose rows in the application's database have this value of an identifier.
Nothing of the value is stored or logged. Write NAME=- to read it from standard input, which also
keeps it out of the shell's history.`,
		Example:           "  sweeperd find email=ada@example.com",
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			// The arguments are counted here, because the usual message would quote one.
			if len(args) != 1 {
				return usagef("write: sweeperd find NAME=VALUE")
			}
			name, value, err := splitIdentifier(args[0])
			if err != nil {
				return err
			}
			subjects, err := a.Engine.Find(ctx, name, value)
			if err != nil {
				return err
			}
			return c.show(struct {
				Subjects []string `json:"subjects"`
			}{subjects}, func(p *page) {
				if len(subjects) == 0 {
					p.line("No subject has that %s.", name)
				}
				for _, subject := range subjects {
					p.line("%s", subject)
				}
			})
		}),
	}
}

func (c *invocation) identifier() *cobra.Command {
	var operator string
	give := &cobra.Command{
		Use:   "give SUBJECT NAME=VALUE --as NAME",
		Short: "Give the value of an identifier whose row is gone",
		Long: `Give the value of an identifier that could not be captured, so that the subject's open case can go on.
The value is stored and cleared like a captured one. Write NAME=- to read it from standard input.`,
		Example: "  sweeperd identifier give 42 email=ada@example.com --as ops-1",
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			if len(args) != 2 {
				return usagef("write: sweeperd identifier give SUBJECT NAME=VALUE --as NAME")
			}
			name, value, err := splitIdentifier(args[1])
			if err != nil {
				return err
			}
			return c.giveIdentifier(ctx, a, operator, args[0], name, []string{value})
		}),
	}
	none := &cobra.Command{
		Use:   "none SUBJECT IDENTIFIER --as NAME",
		Short: "Confirm that a subject has no value of an identifier",
		Long: `Confirm that no value of an identifier is known for a subject. Its case then completes, and the
certificate names the processors that need the identifier as not searched.`,
		Example: "  sweeperd identifier none 42 email --as ops-1",
		Args:    cobra.ExactArgs(2),
		RunE: c.withApp(func(ctx context.Context, a *app.App, args []string) error {
			return c.giveIdentifier(ctx, a, operator, args[0], args[1], nil)
		}),
	}
	for _, command := range []*cobra.Command{give, none} {
		command.Flags().StringVar(&operator, "as", "", "the `NAME` of the person who decides")
		command.ValidArgsFunction = cobra.NoFileCompletions
		required(command, "as")
	}
	return parent("identifier", "Supply an identifier that could not be captured", give, none)
}

func (c *invocation) giveIdentifier(ctx context.Context, a *app.App, operator, subject, name string, values []string) error {
	if err := a.Engine.GiveIdentifier(ctx, caller(), operator, subject, name, values); err != nil {
		return err
	}
	return c.show(struct {
		Subject    string `json:"subject"`
		Identifier string `json:"identifier"`
		Values     int    `json:"values"`
	}{subject, name, len(values)}, func(p *page) {
		if len(values) == 0 {
			p.line("%s confirmed that %s has no %s.", operator, subject, name)
		} else {
			p.line("%s gave the %s of %s.", operator, name, subject)
		}
		p.next("sweeperd plan")
	})
}
