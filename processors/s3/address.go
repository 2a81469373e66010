package s3

import "sweeperd/processors"

// Address begins with the endpoint and the bucket.
func (p *processor) Address(target processors.Target) string {
	return p.subjects.Address("s3:"+p.identity+"/", target.Subject, target.Ref)
}
