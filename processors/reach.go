package processors

// Reacher is a processor whose settings decide how much an erasure by subject id takes. The engine
// remembers the reach of every erasure, and looks at earlier ones again when it grows.
type Reacher interface {
	// Reach does no I/O, and holds no secret.
	Reach() Reach
}

// Reach is what an erasure by subject id takes.
type Reach struct {
	// Place is the template of a subject's directory or prefix, if the processor has one.
	Place string
	// Parts describes each further thing that is erased, such as one column of one table. A part must
	// be spelled the same for as long as it means the same.
	Parts []string
}

// Relocatable is a processor that keeps each subject's data under a directory or prefix. When that
// place is replaced, the engine goes on looking at the earlier one.
type Relocatable interface {
	// At returns a processor for the same volume or bucket with another Reach.Place. The engine only
	// looks and lists with it, and does not close it.
	At(place string) (Processor, error)
	// Owner returns the subject in whose directory or prefix a ref lies, or "".
	Owner(ref string) string
}
