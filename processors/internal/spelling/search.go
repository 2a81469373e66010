package spelling

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"sweeperd/processors"
	"sweeperd/processors/internal/layout"
)

// Place is a tree of names, such as a directory or a bucket, in which near misses can be found.
type Place struct {
	// Name is the name of the bucket or of the root directory.
	Name string
	// Subjects says where each subject's data lies. It may be zero.
	Subjects layout.Template
	// Proven lists subjects that need no search. It may be nil.
	Proven *Proven
	// List visits the names directly in a directory, which is "" or ends with a slash. A directory
	// that does not exist is empty. List may give up and return false. guesses is the number of exact
	// looks that are then made in its place, so it should give up once it has cost about as much.
	List func(dir string, guesses int, visit func(name string)) (complete bool, err error)
	// Look counts what lies under exactly these spellings. One that can name nothing counts zero.
	Look func(targets []processors.Target) []processors.Result
}

// Search looks under other spellings for each target whose result counted nothing. It puts a
// *processors.NearMissError into the results of those for which it finds data. It reads each
// directory at most once for refs and once for ids, and keeps only the names that match.
func (p Place) Search(targets []processors.Target, results []processors.Result) {
	s := &search{Place: p, targets: targets, results: results}
	refs := &branch{}
	ids := &branch{}
	for i, target := range targets {
		foundNothing := results[i].Err == nil && results[i].Count == 0 && results[i].Kept == 0 && len(results[i].KeptByLaw) == 0
		proven := target.Ref == "" && p.Proven.take(target.Subject)
		switch {
		case target.Matched || proven || !foundNothing:
		case target.Ref == "":
			ids.add([]string{target.Subject}, wanted{target: i})
		default:
			for _, r := range readings(target.Ref, p.Name) {
				refs.add(strings.Split(r.path, "/"), wanted{target: i, reading: r})
			}
		}
	}
	s.findRefs("", refs)
	s.findSubjects(ids)
	s.confirm()
}

// branch is one level of the paths that are searched for. Its children are keyed by folded name.
type branch struct {
	children map[string]*branch
	// asked lists the spellings of this branch's name that the targets use.
	asked []string
	// ends lists the paths that end here.
	ends []wanted
}

// wanted is one reading of one target.
type wanted struct {
	target int
	reading
}

func (b *branch) add(names []string, w wanted) {
	for _, name := range names {
		folded := Fold(name)
		if b.children == nil {
			b.children = map[string]*branch{}
		}
		if b.children[folded] == nil {
			b.children[folded] = &branch{}
		}
		b = b.children[folded]
		if !slices.Contains(b.asked, name) {
			b.asked = append(b.asked, name)
		}
	}
	b.ends = append(b.ends, w)
}

// guesses lists the likely spellings of the children's names, for a directory too large to list.
func (b *branch) guesses() (names []string) {
	for _, child := range b.children {
		for _, name := range child.asked {
			names = append(names, name)
			names = append(names, Variants(name)...)
		}
	}
	return names
}

// search is one call of Search.
type search struct {
	Place
	targets    []processors.Target
	results    []processors.Result
	candidates []candidate
}

// candidate is another spelling of a target, which may or may not have data.
type candidate struct {
	target int
	miss   processors.NearMiss
}

// matching returns the names in a directory that are spellings of the branch's children. nameOf
// extracts the part of an entry that is compared, and returns "" to skip the entry.
func (s *search) matching(dir string, b *branch, nameOf func(entry string) string) []string {
	if len(b.children) == 0 {
		return nil
	}
	guesses := b.guesses()
	found := map[string]bool{}
	complete, err := s.List(dir, len(guesses), func(entry string) {
		name := nameOf(entry)
		if name != "" && b.children[Fold(name)] != nil {
			found[name] = true
		}
	})
	if err != nil {
		s.failAll(b, err)
		return nil
	}
	if !complete {
		for _, name := range guesses {
			found[name] = true
		}
	}
	return slices.Sorted(maps.Keys(found))
}

// failAll fails every target below a branch, because its absence could not be shown.
func (s *search) failAll(b *branch, err error) {
	for _, child := range b.children {
		for _, w := range child.ends {
			s.results[w.target].Err = cmp.Or(s.results[w.target].Err, err)
		}
		s.failAll(child, err)
	}
}

func (s *search) findRefs(dir string, b *branch) {
	for _, name := range s.matching(dir, b, func(entry string) string { return entry }) {
		child := b.children[Fold(name)]
		ref := dir + name
		for _, w := range child.ends {
			if ref != s.targets[w.target].Ref {
				miss := processors.NearMiss{Ref: ref, How: w.how(ref)}
				if owner := s.Subjects.Owner(ref); owner != s.Subjects.Owner(w.path) {
					miss.Subject = owner
				}
				s.candidates = append(s.candidates, candidate{target: w.target, miss: miss})
			}
		}
		s.findRefs(ref+"/", child)
	}
}

// how names the changes that lead from a target's ref to one that was found by this reading.
func (r reading) how(found string) string {
	ways := slices.Clone(r.ways)
	foundNames := strings.Split(found, "/")
	for i, name := range strings.Split(r.path, "/") {
		if i < len(foundNames) {
			ways = append(ways, waysBetween(name, foundNames[i])...)
		}
	}
	slices.Sort(ways)
	return cmp.Or(strings.Join(slices.Compact(ways), ", "), "spelling")
}

func (s *search) findSubjects(b *branch) {
	for _, id := range s.matching(s.Subjects.Parent(), b, s.Subjects.SubjectOfName) {
		for _, w := range b.children[Fold(id)].ends {
			asked := s.targets[w.target].Subject
			if id != asked {
				miss := processors.NearMiss{Subject: id, How: How(asked, id)}
				s.candidates = append(s.candidates, candidate{target: w.target, miss: miss})
			}
		}
	}
}

// confirm looks at each candidate, and reports those that have data.
func (s *search) confirm() {
	if len(s.candidates) == 0 {
		return
	}
	others := make([]processors.Target, len(s.candidates))
	for i, c := range s.candidates {
		others[i] = processors.Target{Subject: c.miss.Subject, Ref: c.miss.Ref, Keep: s.targets[c.target].Keep}
	}
	misses := map[int][]processors.NearMiss{}
	for i, seen := range s.Look(others) {
		c := s.candidates[i]
		listed := slices.ContainsFunc(misses[c.target], func(miss processors.NearMiss) bool {
			return miss.Ref == c.miss.Ref && miss.Subject == c.miss.Subject
		})
		switch {
		case seen.Err != nil:
			s.results[c.target].Err = cmp.Or(s.results[c.target].Err, seen.Err)
		case seen.Count > 0 && !listed:
			misses[c.target] = append(misses[c.target], c.miss)
		}
	}
	for target, found := range misses {
		s.results[target].Err = cmp.Or(s.results[target].Err, processors.NearMisses(found))
	}
}
