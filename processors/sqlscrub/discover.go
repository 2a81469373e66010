package sqlscrub

import (
	"context"
	"errors"

	"sweeperd/processors"
	"sweeperd/processors/appdb"
	"sweeperd/processors/sqlscrub/internal/draft"
	"sweeperd/processors/sqlscrub/internal/personal"
	"sweeperd/processors/sqlscrub/internal/schema"
	"sweeperd/processors/sqlscrub/internal/survey"
)

// DiscoverOptions say which database to read, and what to call the drafted processor.
type DiscoverOptions struct {
	DSN processors.Secret
	// Subjects is the table whose primary key is the subject id.
	Subjects string
	// Name is the processor's name in the draft, and Variable the environment variable of its dsn.
	Name, Variable string
}

// Discovery is a drafted processor with the findings behind it. It holds no stored value.
type Discovery struct {
	// YAML is the commented section "processors" of a configuration.
	YAML      string                      `json:"-"`
	Processor draft.Processor             `json:"processor"`
	Columns   []processors.PersonalColumn `json:"columns"`
	Warnings  []string                    `json:"warnings"`
}

// Discover reads a database's schema and a bounded sample of its rows, and drafts a processor that
// blanks the personal columns. A bad DSN or subjects' table is a *processors.SettingError.
func Discover(ctx context.Context, options DiscoverOptions) (*Discovery, error) {
	db, err := openReadOnly(options.DSN)
	if err != nil {
		return nil, &processors.SettingError{Key: "dsn", Problem: err.Error()}
	}
	defer db.Close()
	found, err := takeSurvey(ctx, db, options.Subjects)
	if err != nil {
		return nil, err
	}
	conn, err := db.Conn(ctx)
	if err != nil {
		return nil, withoutData(err)
	}
	defer conn.Close()
	proposal := draft.New(found, func(t *schema.Table) error {
		if t.Kind == schema.Virtual {
			return errors.New("it is a virtual table")
		}
		_, err := dialectOf(db).describe(ctx, conn, t.String())
		return withoutData(err)
	})
	discovery := &Discovery{
		YAML:      proposal.YAML(options.Name, options.Variable),
		Processor: proposal.Processor(options.Variable),
		Columns:   []processors.PersonalColumn{},
		Warnings:  append([]string{}, proposal.Warnings...),
	}
	for _, t := range found.Tables {
		for _, finding := range t.Findings {
			discovery.Columns = append(discovery.Columns, personalColumn(t, finding))
		}
	}
	return discovery, ctx.Err()
}

// openReadOnly opens a pool whose connections the database refuses to write on.
func openReadOnly(dsn processors.Secret) (*appdb.DB, error) {
	// Only Open tells the dialect. Its pool is closed before it ever connects.
	db, err := appdb.Open(dsn)
	if err != nil {
		return nil, err
	}
	if err := db.Close(); err != nil {
		return nil, err
	}
	db.DB, err = appdb.OpenReadOnly(dsn)
	return db, err
}

func takeSurvey(ctx context.Context, db *appdb.DB, subjects string) (*survey.Survey, error) {
	found, err := survey.Take(ctx, db.DB, db.Dialect, subjects)
	if wrong, ok := errors.AsType[*survey.SubjectsError](err); ok {
		return nil, problem("subjects", "%s", wrong.Problem)
	}
	return found, withoutData(err)
}

func personalColumn(t *survey.Table, finding personal.Finding) processors.PersonalColumn {
	column := processors.PersonalColumn{
		Table:  t.String(),
		Column: finding.Column,
		Kind:   string(finding.Kind),
		Linked: t.LinkOf(finding.Column) != nil,
		Why:    finding.Why,
	}
	for _, member := range finding.Members {
		column.Paths = append(column.Paths, member.Path)
	}
	return column
}
