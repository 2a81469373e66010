package processors

import "context"

// Lease is the engine's right to erase the targets of one call. It runs out if the process is frozen or cannot
// reach the ledger. Another run may then finish the same tasks, and new data may arrive under the same refs.
type Lease interface {
	// Check returns an error once the lease is no longer certain. It reads a clock and does no I/O.
	Check() error
}

type leaseKey struct{}

// WithLease returns a context in which CheckLease asks the given lease.
func WithLease(ctx context.Context, lease Lease) context.Context {
	return context.WithValue(ctx, leaseKey{}, lease)
}

// CheckLease returns an error if the call may no longer erase. A processor calls it immediately before each step
// that cannot be undone. The engine also cancels the context, but a process that has just woken up can erase
// a lot before a cancellation arrives.
func CheckLease(ctx context.Context) error {
	lease, leased := ctx.Value(leaseKey{}).(Lease)
	if !leased {
		return nil
	}
	return lease.Check()
}
