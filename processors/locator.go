package processors

// Locator is a processor whose place may overlap with another's, as two directories do when one
// lies inside the other. The engine then lets their items protect each other.
type Locator interface {
	// Address names where a target lies, in a form that is the same for every processor that
	// reaches it. The address of a ref is that of the empty target followed by the ref. A target
	// with only a subject gives that subject's directory, or "" if there is none.
	Address(target Target) string
}
