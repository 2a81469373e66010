package bench

import (
	"fmt"
	"io"
	"os"
	"testing"
	"time"

	"sweeperd/processors/processortest/testserver"
)

// withPhotos makes a site on which subjects have photos of one size.
func withPhotos(b *testing.B, subjects, each, size int) *site {
	s, content := newSite(b, photosConfig), noise(size)
	for i := range subjects {
		for n := range each {
			s.write("photos/"+photo(i, n), content)
		}
	}
	return s
}

func allDue(subjects, each int) func(io.Writer) {
	return func(w io.Writer) {
		for i := range subjects {
			grant(w, subject(i))
			for n := range each {
				item(w, subject(i), "photos", photo(i, n))
			}
			withdrawal(w, subject(i))
		}
	}
}

func erasePhotos(b *testing.B, subjects, each, size int) result {
	s := withPhotos(b, subjects, each, size)
	defer s.remove()
	s.load(allDue(subjects, each))
	defer s.requireNoPhotos()
	return s.run(subjects)
}

func photos(b *testing.B) {
	testserver.Program(b, "shred")
	subjects := sized(10_000)
	peer := func(script string) func() result {
		return func() result {
			s := withPhotos(b, subjects, 2, 64<<10)
			defer s.remove()
			return shell(b, s.dir, script)
		}
	}
	compare(b, 2*subjects, "photos",
		side{"sweeperd run", func() result { return erasePhotos(b, subjects, 2, 64<<10) }},
		side{"xargs -P8 shred", peer("find photos -type f -print0 | xargs -0 -n 250 -P8 shred -n1 --remove=unlink")},
		side{"find -delete, sync", peer("find photos -mindepth 1 -delete && sync")})
}

func backlog(b *testing.B) {
	small := sized(10_000)
	compare(b, small, "cases",
		side{fmt.Sprint(small, " due"), func() result { return erasePhotos(b, small, 1, 1<<10) }},
		side{fmt.Sprint(10*small, " due (rate not comparable)"), func() result { return erasePhotos(b, 10*small, 1, 1<<10) }})
}

// largeSubject times how long small subjects take with and without a very large one that sorts first.
func largeSubject(b *testing.B) {
	small, items := sized(1000), sized(100_000)
	run := func(items int) result {
		s := withPhotos(b, small, 1, 1<<10)
		defer s.remove()
		s.load(func(w io.Writer) {
			allDue(small, 1)(w)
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
