package report

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"sweeperd/docs"
	"sweeperd/sweeper"
	"sweeperd/sweeper/audit"
	"sweeperd/sweeper/lifecycle"
)

//go:embed verify.py
var secondVerifier string

// PacketOptions say what a packet holds besides what the engine knows.
type PacketOptions struct {
	// Months defaults to every month since the first audit row.
	Months []string
	// Include names files to attach.
	Include []string
	// Secrets are the values that no attachment may contain, besides the audit keys.
	Secrets []string
	// ProcessorTypes and Schedules, by job, complete the retention schedule.
	ProcessorTypes, Schedules map[string]string
}

// Packet describes a packet that was written.
type Packet struct {
	Files      []string          `json:"files"`
	Months     []string          `json:"months"`
	Checkpoint *audit.Checkpoint `json:"checkpoint"`
	// Broken and Accepted count the breaks that the cover note reports.
	Broken   int `json:"broken"`
	Accepted int `json:"accepted"`
}

// packetData is what the cover note and the retention schedule are made from.
type packetData struct {
	Packet
	PacketOptions PacketOptions
	Policy        *lifecycle.Policy
	Jobs          []sweeper.Job
	MadeAt        lifecycle.Time
	Subjects      int
	Rows          int64
	Attachments   []string
	// Entries is each purpose and expire rule in plain words, as Markdown.
	Entries string
}

// WritePacket verifies and seals the ledger, and writes a .tar.gz for counsel. After an error, what
// was written must be thrown away.
func WritePacket(ctx context.Context, engine *sweeper.Engine, w io.Writer, options PacketOptions) (*Packet, error) {
	attachments, err := readAttachments(engine, options)
	if err != nil {
		return nil, err
	}
	data := &packetData{PacketOptions: options, Policy: engine.Policy(), Jobs: sweeper.Jobs(), MadeAt: engine.Now()}
	if len(engine.ExpireRules()) == 0 {
		data.Jobs = slices.DeleteFunc(data.Jobs, func(job sweeper.Job) bool { return job == sweeper.Expire })
	}
	reports, err := data.gather(ctx, engine)
	if err != nil {
		return nil, err
	}
	schedule, err := NewRetentionSchedule(ctx, engine)
	if err != nil {
		return nil, err
	}
	data.Entries, err = schedule.entries()
	if err != nil {
		return nil, err
	}
	publicKeys, err := engine.PublicKeys()
	if err != nil {
		return nil, err
	}
	for _, attached := range attachments {
		data.Attachments = append(data.Attachments, attached.name)
	}
	if !slices.Contains(publicKeys, data.Checkpoint.PublicKey) {
		publicKeys = append(publicKeys, data.Checkpoint.PublicKey)
	}

	history, err := readPolicyHistory(ctx, engine)
	if err != nil {
		return nil, err
	}

	a := newArchive(w, data.MadeAt.Std())
	a.render("README.md", func(w io.Writer) error { return writeMarkdown(w, "cover.md", data) })
	a.render("retention-schedule.md", func(w io.Writer) error { return writeMarkdown(w, "schedule.md", data) })
	a.render("policy-history.md", func(w io.Writer) error { return writeMarkdown(w, "policy-history.md", history) })
	a.render("policy-history.json", func(w io.Writer) error { return writeJSON(w, history) })
	for _, m := range reports {
		m.Checkpoint = data.Checkpoint
		a.render("reports/"+m.Month+".md", m.WriteMarkdown)
		a.render("reports/"+m.Month+".html", m.WriteHTML)
		a.render("reports/"+m.Month+".json", m.WriteJSON)
	}
	a.add("checkpoint.txt", []byte(data.Checkpoint.Note))
	a.add("public-key.txt", []byte(strings.Join(publicKeys, "\n")+"\n"))
	a.add("audit-format.md", []byte(docs.AuditFormat()))
	a.add("verify.py", []byte(secondVerifier))
	for _, attached := range attachments {
		a.add("attachments/"+attached.name, attached.content)
	}
	a.add("SHA256SUMS", slices.Clone(a.sums))
	if err := errors.Join(a.err, a.tar.Close(), a.gzip.Close()); err != nil {
		return nil, err
	}
	data.Files = a.names
	return &data.Packet, nil
}

func (d *packetData) gather(ctx context.Context, engine *sweeper.Engine) (reports []*Monthly, err error) {
	d.Months = slices.Compact(slices.Sorted(slices.Values(d.PacketOptions.Months)))
	if len(d.Months) == 0 {
		d.Months, err = engine.Months(ctx)
		if err != nil {
			return nil, err
		}
	}
	for _, month := range d.Months {
		m, err := unsealedMonthly(ctx, engine, month)
		if err != nil {
			return nil, err
		}
		reports = append(reports, m)
	}
	d.Checkpoint, err = engine.Seal(ctx)
	if err != nil {
		return nil, err
	}
	verdict, err := engine.Verify(ctx, sweeper.VerifyOptions{})
	if err != nil {
		return nil, err
	}
	d.Subjects = verdict.Subjects
	d.Rows = verdict.Rows
	d.Broken = verdict.BrokenCount
	d.Accepted = verdict.AcceptedCount
	return reports, nil
}

// archive is a .tar.gz that keeps its files' checksums, and its first error.
type archive struct {
	gzip  *gzip.Writer
	tar   *tar.Writer
	at    time.Time
	names []string
	sums  []byte
	err   error
}

func newArchive(w io.Writer, at time.Time) *archive {
	compressed := gzip.NewWriter(w)
	return &archive{gzip: compressed, tar: tar.NewWriter(compressed), at: at.Truncate(time.Second)}
}

func (a *archive) render(name string, write func(io.Writer) error) {
	var content bytes.Buffer
	if a.err == nil {
		a.err = write(&content)
	}
	a.add(name, content.Bytes())
}

func (a *archive) add(name string, content []byte) {
	if a.err == nil {
		a.err = a.tar.WriteHeader(&tar.Header{Name: name, Mode: 0o644, Size: int64(len(content)), ModTime: a.at})
	}
	if a.err == nil {
		_, a.err = a.tar.Write(content)
	}
	a.names = append(a.names, name)
	a.sums = fmt.Appendf(a.sums, "%x  %s\n", sha256.Sum256(content), name)
}
