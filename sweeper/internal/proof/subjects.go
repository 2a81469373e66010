package proof

import "context"

// VerifySubjects is the part of Verify that checks every subject's chain and records. It stores which chains are
// broken. It returns the first 10,000 faults, which include subjects that were removed and so cannot be marked.
func (p *Prover) VerifySubjects(ctx context.Context) ([]Fault, error) {
	v := &verification{prover: p}
	err := v.readChains(ctx)
	return v.verdict.Broken, err
}
