package bench

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"sweeperd/processors/processortest/testserver"
)

// album is a number of subjects with photos of one size: in a directory for each, or all in one.
type album struct {
	subjects, each, size int
	flat                 bool
}

func (a album) ref(i, n int) string {
	if a.flat {
		return strings.ReplaceAll(photo(i, n), "/", "-")
	}
	return photo(i, n)
}

func (a album) site(b *testing.B) *site {
	config := photosConfig
	if a.flat {
		config = strings.Replace(config, `, subject_dir: "{subject}"`, "", 1)
	}
	s := newSite(b, config)
	content := noise(a.size)
	for i := range a.subjects {
		for n := range a.each {
			s.write("photos/"+a.ref(i, n), content)
		}
	}
	return s
}

func (a album) allDue(w io.Writer) {
	for i := range a.subjects {
		grant(w, subject(i))
		for n := range a.each {
			item(w, subject(i), "photos", a.ref(i, n))
		}
		withdrawal(w, subject(i))
	}
}

func (a album) sweeperd(b *testing.B, name string) side {
	return side{name, func() result {
		s := a.site(b)
		defer s.remove()
		s.load(a.allDue)
		defer s.requireNoPhotos()
		return s.run(a.subjects)
	}}
}

func (a album) peer(b *testing.B, name, script string) side {
	return side{name, func() result {
		s := a.site(b)
		defer s.remove()
		return shell(b, s.dir, script)
	}}
}

func photos(b *testing.B) {
	const (
		shred  = "find photos -type f -print0 | xargs -0 -n 250 -P8 shred -n1 --remove=unlink"
		remove = "find photos -mindepth 1 -delete && sync"
		// floor is what the disk needs to free the files and their directories, with nothing overwritten.
		floor = "find photos -mindepth 1 -maxdepth 1 -print0 | xargs -0 -n 250 -P16 rm -r && sync"
	)
	testserver.Program(b, "shred")
	a := album{subjects: sized(10_000), each: 2, size: 64 << 10, flat: true}
	compare(b, 2*a.subjects, "photos", a.sweeperd(b, "sweeperd run, one directory"), a.peer(b, "xargs -P8 shred", shred), a.peer(b, "find -delete, sync", remove))
	a.flat = false
	compare(b, 2*a.subjects, "photos", a.sweeperd(b, "sweeperd run, a directory each"), a.peer(b, "xargs -P8 shred", shred),
		a.peer(b, "the same, then rmdir and sync", shred+" && "+remove), a.peer(b, "find -delete, sync", remove), a.peer(b, "xargs -P16 rm -r, sync", floor))
}

func backlog(b *testing.B) {
	small := sized(10_000)
	compare(b, 1, "backlog",
		album{subjects: small, each: 1, size: 1 << 10}.sweeperd(b, fmt.Sprint(small, " due")),
		album{subjects: 10 * small, each: 1, size: 1 << 10}.sweeperd(b, fmt.Sprint(10*small, " due")))
}

// largeSubject times how long small subjects take with and without a very large one that sorts first.
func largeSubject(b *testing.B) {
	small := sized(1000)
	items := sized(100_000)
	run := func(items int) result {
		a := album{subjects: small, each: 1, size: 1 << 10}
		s := a.site(b)
		defer s.remove()
		s.load(func(w io.Writer) {
			a.allDue(w)
			grant(w, "A-large")
			for n := range items {
				ref := fmt.Sprintf("A-large/%d/%d.jpg", n/1000, n)
				s.write("photos/"+ref, []byte("photo"))
				item(w, "A-large", "photos", ref)
			}
			withdrawal(w, "A-large")
		})
		smallGone := make(chan time.Time, 1)
		go func() {
			for i := 0; i < small; {
				if _, err := os.Lstat(s.path("photos/" + subject(i))); err != nil {
					i++
				} else {
					time.Sleep(5 * time.Millisecond)
				}
			}
			smallGone <- time.Now()
		}()
		r := s.run(small + 1)
		whole := r.took
		r.took -= time.Since(<-smallGone)
		s.requireNoPhotos()
		if items > 1 {
			fmt.Printf("  the whole run, with %d items of one subject, took %.1f s\n", items, whole.Seconds())
		}
		return r
	}
	compare(b, small, "subjects", side{"alone", func() result { return run(1) }}, side{"beside the large one", func() result { return run(items) }})
}
