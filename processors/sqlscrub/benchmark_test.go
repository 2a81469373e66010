package sqlscrub_test

import (
	"fmt"
	"net"
	"os/exec"
	"path"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"sweeperd/processors/appdb"
	"sweeperd/processors/processortest/testserver"
)

// BenchmarkDeleteOnMariaDB takes 100,000 rows of 10,000 subjects out of 400,000, in turn with
// pt-archiver and each time from a fresh table. A subject's rows lie together or are scattered.
func BenchmarkDeleteOnMariaDB(b *testing.B) {
	const people, due, each = 40_000, 10_000, 10
	archiver := testserver.Program(b, "pt-archiver")
	s := start(b, appdb.MySQL)
	subjects := make([]string, due)
	for i := range subjects {
		subjects[i] = strconv.Itoa(i)
	}
	ours := func(d database) {
		p := d.scrubber(deleteLogins)
		for batch := range slices.Chunk(subjects, 500) {
			require.Equal(b, slices.Repeat([]int{each}, len(batch)), counts(b, p.erase(batch...)))
			require.Equal(b, make([]int, len(batch)), counts(b, p.look(batch...)))
		}
	}
	peer := func(d database) {
		host, port, _ := net.SplitHostPort(d.Location)
		out, err := exec.CommandContext(b.Context(), archiver, "--source", fmt.Sprintf("h=%s,P=%s,u=root,D=%s,t=logins", host, port, path.Base(d.dsn)),
			"--where", fmt.Sprint("person < ", due), "--purge", "--bulk-delete", "--limit", "1000", "--commit-each", "--no-check-charset", "--no-version-check").CombinedOutput()
		require.NoError(b, err, "%s", out)
	}

	for _, layout := range []struct{ name, person string }{{"together", fmt.Sprint("seq DIV ", each)}, {"scattered", fmt.Sprint("seq * 7919 MOD ", people)}} {
		b.Run(layout.name, func(b *testing.B) {
			var spent [2]time.Duration
			for b.Loop() {
				for i, erase := range []func(database){ours, peer} {
					d := s.database(b, "CREATE TABLE logins (id BIGINT PRIMARY KEY, person BIGINT NOT NULL, agent VARCHAR(99), KEY (person))",
						fmt.Sprintf("INSERT INTO logins SELECT seq, %s, MD5(seq) FROM seq_0_to_%d", layout.person, people*each-1), "ANALYZE TABLE logins")
					began := time.Now()
					erase(d)
					spent[i] += time.Since(began)
					require.Equal(b, []string{fmt.Sprint((people-due)*each, "|", due)}, d.rows("SELECT count(*), min(person) FROM logins"))
					d.exec("DROP TABLE logins")
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(b.N*due*each)/spent[0].Seconds(), "rows/s")
			b.ReportMetric(float64(b.N*due*each)/spent[1].Seconds(), "pt-archiver-rows/s")
		})
	}
}
