package cli

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"sweeperd/cmd/internal/app"
	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
	"sweeperd/sweeper/report"
)

func (c *invocation) verify() *cobra.Command {
	var checkpoints []string
	var residue bool
	var certificate, publicKey string
	command := &cobra.Command{
		Use:   "verify [ID]",
		Short: "Check one subject's erasure, the whole audit trail, or a certificate",
		Long: `With a subject's id, check its latest erasure and look in the processors now.
With none, check every row of every chain, and compare holds, approvals, cases and items with them.
With --certificate, check that file with the public key alone; this needs no configuration.`,
		Example: `  sweeperd verify W-2
  sweeperd verify W-2 --residue
  sweeperd verify --checkpoint kept/2026-05-31.txt
  sweeperd verify --certificate W-2.json --public-key public-key.txt`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			switch {
			case len(args) > 0 && (len(checkpoints) > 0 || certificate != ""):
				return usagef("--checkpoint and --certificate do not go with a subject's id")
			case residue && len(args) == 0:
				return usagef("--residue needs a subject's id")
			case certificate != "" && publicKey == "":
				return usagef("--certificate needs --public-key: the key inside a certificate proves nothing")
			case publicKey != "" && certificate == "" && len(checkpoints) == 0:
				return usagef("--public-key goes with --certificate or --checkpoint")
			case certificate == "" && command.Flags().Changed("certificate"):
				return usagef("--certificate: is empty; name a file")
			}
			keys, err := readPublicKeys(publicKey)
			if err != nil {
				return err
			}
			if certificate != "" {
				return c.verifyCertificate(certificate, keys)
			}
			return c.withApp(func(ctx context.Context, a *app.App, args []string) error {
				if residue {
					return c.verifyResidue(ctx, a.Engine, args[0])
				}
				if len(args) > 0 {
					return c.verifySubject(ctx, a.Engine, args[0])
				}
				return c.verifyLedger(ctx, a.Engine, checkpoints, keys)
			})(command, args)
		},
	}
	command.Flags().StringArrayVar(&checkpoints, "checkpoint", nil, "a `file` with a checkpoint that the ledger must agree with; may be repeated")
	command.Flags().StringVar(&certificate, "certificate", "", "a `file` with a certificate in JSON")
	command.Flags().StringVar(&publicKey, "public-key", "", "the `key` that must have signed it, or a file of such keys")
	command.Flags().BoolVar(&residue, "residue", false, "also search every text and JSON column of the scrubbed databases for the subject's identifiers")
	command.MarkFlagsMutuallyExclusive("checkpoint", "certificate")
	return command
}

// readProof reads a certificate, checkpoint or key file. It removes the byte order mark, the CRLF line
// ends and the surrounding space that mail programs and editors add.
func readProof(flag, path string) (string, error) {
	const limit = 4 << 20
	file, err := os.Open(path)
	if err != nil {
		return "", usagef("--%s: %w", flag, err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err == nil && len(data) > limit {
		err = errors.New("the file has more than 4 MiB, so it is something else")
	}
	if err != nil {
		return "", usagef("--%s: %w", flag, err)
	}
	text := strings.TrimPrefix(string(data), "\ufeff")
	text = strings.ReplaceAll(text, "\r\n", "\n")
	return strings.TrimSpace(text) + "\n", nil
}

func readPublicKeys(keyOrPath string) ([]string, error) {
	if keyOrPath == "" || audit.CheckPublicKey(keyOrPath) == nil {
		return strings.Fields(keyOrPath), nil
	}
	text, err := readProof("public-key", keyOrPath)
	if err != nil {
		return nil, err
	}
	keys := strings.Split(strings.TrimSpace(text), "\n")
	for _, key := range keys {
		if err := audit.CheckPublicKey(key); err != nil {
			return nil, usagef("--public-key: %s: %w", keyOrPath, err)
		}
	}
	return keys, nil
}

func (c *invocation) verifyCertificate(path string, keys []string) error {
	text, err := readProof("certificate", path)
	if err != nil {
		return err
	}
	certificate, err := report.VerifyCertificate([]byte(text), keys...)
	if errors.Is(err, report.ErrNotCertificate) {
		return usagef("--certificate: %s: %w", path, err)
	}
	check := sweeper.Check{Name: "certificate", OK: err == nil}
	if err != nil {
		check.Reason = err.Error()
	}
	return c.showVerdict(check.OK, struct {
		OK          bool                `json:"ok"`
		Checks      []sweeper.Check     `json:"checks"`
		Certificate *report.Certificate `json:"certificate,omitempty"`
	}{check.OK, []sweeper.Check{check}, certificate}, func(p *page) {
		if !check.OK {
			p.line("NOT VERIFIED: %s.", check.Reason)
			return
		}
		p.line("Verified: case %s (%s) of %s completed at %s.", certificate.Case, certificate.Scope, certificate.Subject, when(certificate.CompletedAt))
		for _, retained := range certificate.Retained {
			p.line("It retained data in %s that another holder needed.", retained.Processor)
		}
		for _, kept := range certificate.Kept {
			p.line("%s", keptWords(kept))
		}
		for _, later := range certificate.LaterCases {
			if later.Status != lifecycle.StatusComplete {
				p.line("Data came back or was reported afterwards, and its case %s was %s.", later.Case, later.Status)
			}
		}
	})
}

func (c *invocation) verifySubject(ctx context.Context, engine *sweeper.Engine, id string) error {
	verdict, err := engine.VerifySubject(ctx, id)
	if err != nil {
		return err
	}
	return c.showVerdict(verdict.OK, verdict, func(p *page) {
		checkRows(p, verdict.Checks)
		if verdict.OK {
			p.section("The erasure of %s in case %s is verified.", id, verdict.Case)
		} else {
			p.next("sweeperd subject %s", quote(id))
		}
	})
}

func (c *invocation) verifyLedger(ctx context.Context, engine *sweeper.Engine, paths, keys []string) (err error) {
	progress := c.progress()
	options := sweeper.VerifyOptions{Checkpoints: map[string]string{}, PublicKeys: keys, Progress: func(rows, of int64) {
		progress.set("Checked %d of %d rows", rows, of)
	}}
	for _, path := range paths {
		options.Checkpoints[path], err = readProof("checkpoint", path)
		if err != nil {
			return err
		}
	}
	verdict, err := engine.Verify(ctx, options)
	progress.clear()
	if err != nil {
		return err
	}
	return c.showVerdict(verdict.OK, verdict, func(p *page) {
		cells := func(fault *sweeper.Fault) []string {
			return []string{cmp.Or(fault.Subject, "(the log)"), fault.Error()}
		}
		p.line("Checked %s of %s.", count(int(verdict.Rows), "row"), count(verdict.Subjects, "subject"))
		if verdict.AcceptedCount > 0 {
			p.section("%s that an operator accepted:", count(verdict.AcceptedCount, "break"))
			table(p, verdict.Accepted, "", cells)
		}
		switch {
		case !verdict.OK:
			p.section("NOT VERIFIED: %s.", count(verdict.BrokenCount, "problem"))
			table(p, verdict.Broken, "", cells)
			p.next("restore what is missing or was changed, or else: sweeperd chain accept --help")
		case len(paths) > 0:
			p.section("Verified, and the ledger agrees with %s.", strings.Join(paths, ", "))
		default:
			p.section("Verified. Only --checkpoint, with one kept elsewhere, can rule out a rollback.")
		}
	})
}
