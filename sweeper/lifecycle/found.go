package lifecycle

import "slices"

// Found is a ref that a processor's search returned for the subject. It is stored before it is erased, so
// that it can be looked at by its id when the search no longer returns it.
type Found struct {
	No        int
	Processor string
	Digest    string // keyed, of the subject and the ref
	// Via is the keyed digest of the identifier's value that led to the ref. It is empty if the search was for
	// the subject's id. The ref is used only while that value is, since it may become another person's.
	Via string
	Ref Personal
}

// AddFound stores the refs that are new to the subject. A task that was waiting for the processor to finish
// must then erase again, because the earlier erasure did not include them.
func (s *Subject) AddFound(processor string, found []Found) {
	type key struct{ digest, via string }
	stored := map[key]bool{}
	for _, old := range s.Found {
		if old.Processor == processor && !old.Ref.Cleared {
			stored[key{old.Digest, old.Via}] = true
		}
	}
	before := len(s.Found)
	for _, f := range found {
		if stored[key{f.Digest, f.Via}] {
			continue
		}
		stored[key{f.Digest, f.Via}] = true
		f.No = len(s.Found) + 1
		f.Processor = processor
		s.Found = append(s.Found, f)
	}
	if len(s.Found) == before {
		return
	}
	for i := range s.Tasks {
		if t := &s.Tasks[i]; t.Processor == processor && t.Item == 0 && t.Outcome == "" {
			t.SettlesBy = 0
		}
	}
}

// forgetFound clears the found refs of each processor in which no case still erases or looks by subject id.
func (s *Subject) forgetFound() {
	for i := range s.Found {
		found := &s.Found[i]
		needed := slices.ContainsFunc(s.Tasks, func(t Task) bool {
			c := &s.Cases[t.Case-1]
			return t.Item == 0 && t.Processor == found.Processor && (c.Open() || c.Rechecking)
		})
		if !needed {
			found.Ref.Cleared = true
		}
	}
}
