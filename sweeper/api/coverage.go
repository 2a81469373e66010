package api

import (
	"context"
	"net/http"

	"sweeperd/sweeper"
	"sweeperd/sweeper/auth"
)

type coverageInput struct {
	Values bool `query:"values" doc:"Also search every text and JSON column for a sample of the subjects' identifiers"`
}

type residueInput struct {
	Subject string `query:"subject" required:"true"`
}

type identifierSearch struct {
	Name  string `json:"name" doc:"A configured identifier, such as email"`
	Value string `json:"value"`
}

type foundSubjects struct {
	Subjects []string `json:"subjects"`
}

type identifierGift struct {
	Subject string   `json:"subject"`
	Name    string   `json:"name"`
	Values  []string `json:"values,omitempty" maxItems:"20"`
	None    bool     `json:"none,omitempty" doc:"Confirms that the subject has no value. Give this or values."`
}

type identifierGiven struct {
	Subject    string `json:"subject"`
	Identifier string `json:"identifier"`
	Values     int    `json:"values"`
}

// databaseProblem tells the caller why the application's database could not be read. Such errors hold no data.
func databaseProblem(err error) error {
	if err == nil || callersFault(err) != nil {
		return err
	}
	return newProblem(http.StatusBadGateway, "processor_failed", "%v", err)
}

func (s *server) addCoverage() {
	handle(s, route{id: "check-coverage", pattern: "GET /v1/coverage", summary: "List the personal columns that the configuration misses", roles: roles(auth.Auditor), slow: true},
		func(ctx context.Context, in *coverageInput) (*sweeper.Coverage, error) {
			coverage, err := s.Engine.Coverage(ctx, in.Values)
			return coverage, databaseProblem(err)
		})
	handle(s, route{id: "search-residue", pattern: "GET /v1/residue", summary: "Verify an erasure, and search the databases for the subject's identifiers", roles: roles(auth.Auditor), slow: true},
		func(ctx context.Context, in *residueInput) (*sweeper.ResidueVerdict, error) {
			return s.Engine.VerifyResidue(ctx, in.Subject)
		})
	// The value travels in the body, because proxies log addresses.
	handle(s, route{id: "find-subjects", pattern: "POST /v1/find", summary: "Turn an identifier into subject ids"},
		func(ctx context.Context, in *struct{ Body identifierSearch }) (foundSubjects, error) {
			subjects, err := s.Engine.Find(ctx, in.Body.Name, in.Body.Value)
			return foundSubjects{subjects}, databaseProblem(err)
		})
	handle(s, route{id: "give-identifier", pattern: "POST /v1/identifiers", summary: "Give an identifier that could not be captured, or confirm that there is none"},
		func(ctx context.Context, in *struct{ Body identifierGift }) (identifierGiven, error) {
			gift := in.Body
			if gift.None == (len(gift.Values) > 0) {
				return identifierGiven{}, badInput("give either values or none: true")
			}
			by := callerOf(ctx).Caller
			err := s.Engine.GiveIdentifier(ctx, by, by.Name, gift.Subject, gift.Name, gift.Values)
			return identifierGiven{Subject: gift.Subject, Identifier: gift.Name, Values: len(gift.Values)}, err
		})
}
