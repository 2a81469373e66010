package jsonedit

// Covers reports whether replacing the values at a path also replaces every value at the other.
func (p Path) Covers(other Path) bool {
	if len(p) > len(other) {
		return false
	}
	for i, ours := range p {
		theirs := other[i]
		if ours.array != theirs.array || ours.key != theirs.key || (ours.index != anyIndex && ours.index != theirs.index) {
			return false
		}
	}
	return true
}
