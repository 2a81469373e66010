package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/daemon"
	"sweeperd/cmd/internal/sample"
)

// tour runs real commands on the sample data and says what they show.
type tour struct {
	*invocation
	data *sample.Data
	err  error

	Dir   string     `json:"dir"`
	Steps []tourStep `json:"steps"`
	// Data is what is left at the end. It is read from the disk and the stand-in, not from the ledger.
	Data []sample.Fate `json:"data"`
	// These are set with --serve.
	Console string      `json:"console,omitempty"`
	Tokens  []tourToken `json:"tokens,omitempty"`
}

type tourToken struct {
	Name   string `json:"name"`
	Secret string `json:"secret"`
}

type tourStep struct {
	Command  string          `json:"command"`
	ExitCode int             `json:"exit_code"`
	Output   json.RawMessage `json:"output"`
}

func (c *invocation) demo() *cobra.Command {
	var dir, listen string
	var serve bool
	command := &cobra.Command{
		Use:   "demo",
		Short: "See the whole lifecycle on sample data, with no setup and no network",
		Example: `  sweeperd demo
  sweeperd demo --serve`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) (err error) {
			if dir == "" {
				dir, err = os.MkdirTemp("", "sweeperd-demo-")
				if err != nil {
					return err
				}
				defer os.RemoveAll(dir)
			} else if entries, _ := os.ReadDir(dir); len(entries) > 0 {
				return usagef("--dir: %s is not empty; name a new or empty directory, so that the demo touches nothing of yours", dir)
			}
			data, err := sample.Create(dir)
			if err != nil {
				return err
			}
			defer data.Close()
			t := &tour{invocation: c, data: data, Dir: dir}
			t.walk(command.Context())
			switch {
			case t.err != nil:
				return t.err
			case serve:
				return t.serve(command.Context(), listen)
			}
			return c.show(t, func(p *page) {
				p.line("")
				p.next("sweeperd demo --serve for the console, or the README for your own data")
			})
		},
	}
	command.Flags().StringVar(&dir, "dir", "", "keep the sample in this new or empty directory")
	command.Flags().BoolVar(&serve, "serve", false, "afterwards, serve the console on the sample until interrupted")
	command.Flags().StringVar(&listen, "listen", "127.0.0.1:0", "with --serve, the `HOST:PORT`; port 0 takes a free one")
	return command
}

// serve runs the real daemon on the sample. It prints the tokens, which give access to the sample only.
func (t *tour) serve(ctx context.Context, listen string) error {
	for _, name := range []string{"ops-1", "ops-2", "counsel"} {
		secret, err := os.ReadFile(filepath.Join(t.data.Dir, "tokens", name))
		if err != nil {
			return err
		}
		t.Tokens = append(t.Tokens, tourToken{name, strings.TrimSpace(string(secret))})
	}
	err := daemon.Run(ctx, daemon.Options{ConfigPath: t.data.Config, Listen: listen, Ready: func(addr string) {
		t.Console = "http://" + addr + "/"
		t.err = t.show(t, func(p *page) {
			p.line("")
			p.line("== The console is at %s until you press Ctrl-C.", t.Console)
			p.line("Sign in as ops-1 and approve W-7, then as ops-2. counsel can only read.")
			table(p, t.Tokens, "NAME|TOKEN", func(token *tourToken) []string { return []string{token.Name, token.Secret} })
		})
	}})
	return cmp.Or(err, t.err)
}

func (t *tour) walk(ctx context.Context) {
	t.say("1. %s have photos on disk and a cloned voice in a local stand-in for ElevenLabs.", count(len(t.data.Fates()), "subject"))
	t.do(ctx, 0, "init")
	t.do(ctx, 0, "import", t.data.Events)
	t.say("2. The dry run shows what is due, and why the rest must stay.")
	t.do(ctx, 0, "plan")
	t.say("3. The real run. The vendor fails for one voice, which holds up nothing else.")
	t.data.SetVendorFailing(true)
	t.do(ctx, exitFailed, "run")
	t.say("4. The vendor is back, and the next run finishes that case.")
	t.data.SetVendorFailing(false)
	t.do(ctx, 0, "run")
	t.say("5. What went and what stayed, by looking at the disk and asking the vendor.")
	t.Data = t.data.Fates()
	t.write(func(p *page) {
		table(p, t.Data, "SUBJECT|PHOTOS|VOICE|WHY", func(f *sample.Fate) []string {
			word := map[bool]string{true: "kept", false: "gone"}
			return []string{f.Subject, word[f.Photos > 0], word[f.Voice], f.Why}
		})
	})
	t.say("6. An expired consent needs two approvals. Nobody gave them, so it is overdue and Prometheus would page.")
	t.do(ctx, 0, "cases", "--overdue")
	t.say("7. The data is gone and the proof stays.")
	t.do(ctx, 0, "subject", sample.Retried)
	t.say("8. Data can also expire by its own age. A rule for old uploads removes nothing until an operator has seen its count.")
	t.do(ctx, 0, "expire", "accept", "uploads", "--as", "ops-1")
	t.do(ctx, 0, "run", "expire")
}

// shortenPaths makes the paths in a text relative to the sample's directory.
func (t *tour) shortenPaths(text string) string {
	return strings.ReplaceAll(text, t.data.Dir+"/", "")
}

func (t *tour) write(words func(*page)) {
	if t.err == nil && !t.json {
		t.err = t.show(nil, words)
	}
}

func (t *tour) say(format string, args ...any) {
	t.write(func(p *page) {
		if len(t.Steps) > 0 {
			p.line("")
		}
		p.line("== "+format, args...)
	})
}

// do runs a command as a user would. It ends the tour if the exit code is not the wanted one.
func (t *tour) do(ctx context.Context, want exitCode, args ...string) {
	if t.err != nil {
		return
	}
	step := tourStep{Command: "sweeperd " + t.shortenPaths(strings.Join(args, " "))}
	args = append(args, "--config", t.data.Config)
	if t.json {
		args = append(args, "--json")
	}
	var out, log bytes.Buffer
	step.ExitCode = execute(ctx, args, &out, &log)
	step.Output = out.Bytes()
	t.Steps = append(t.Steps, step)
	if !t.json {
		text, _, _ := strings.Cut(t.shortenPaths(out.String()), "\nNext: ")
		_, t.err = io.WriteString(t.stdout, "\n$ "+step.Command+"\n"+text)
	}
	if step.ExitCode != int(want) {
		t.err = cmp.Or(ctx.Err(), fmt.Errorf("%s ended with exit code %d: %s", step.Command, step.ExitCode, log.String()))
	}
}
