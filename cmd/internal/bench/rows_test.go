package bench

import (
	"database/sql"
	"fmt"
	"io"
	"net"
	"os/exec"
	"path"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"sweeperd/processors/processortest/testserver"
)

const rowsConfig = `
processors:
  app:
    type: sqlscrub
    dsn: {file: dsn}
    steps: [{name: logins_deleted, table: logins, where: "person_id = :subject", delete: true}]
purposes:
  data: {processors: [app]}
`

// rows deletes a quarter of a table in which each person has ten rows, scattered. The peer that
// commits each row deletes only a tenth of those, since all would take it minutes.
func rows(b *testing.B) {
	archiver := testserver.Program(b, "pt-archiver")
	server := testserver.MariaDB(b)
	due := sized(10_000)
	onFreshTable := func(deleted int, analyze bool, do func(url string) result) func() result {
		return func() result {
			url := server.NewDatabase(b)
			db, err := sql.Open("mysql", "root@tcp("+server.Addr+")/"+path.Base(url)+"?multiStatements=true")
			require.NoError(b, err)
			defer db.Close()
			_, err = db.Exec(fmt.Sprintf(`CREATE TABLE logins (id BIGINT PRIMARY KEY, person_id BIGINT NOT NULL, agent VARCHAR(100), INDEX (person_id));
				INSERT INTO logins SELECT seq, seq %% %d, repeat('x', 60) FROM seq_1_to_%d`, 4*due, 40*due))
			require.NoError(b, err)
			if analyze {
				_, err = db.Exec("ANALYZE TABLE logins")
				require.NoError(b, err)
			}
			r := do(url)
			var left, first int
			require.NoError(b, db.QueryRow("SELECT count(*), min(person_id) FROM logins").Scan(&left, &first))
			require.Equal(b, []int{40*due - 10*deleted, deleted}, []int{left, first})
			_, err = db.Exec("DROP TABLE logins")
			require.NoError(b, err)
			return r
		}
	}
	peer := func(persons int, flags ...string) func() result {
		return onFreshTable(persons, true, func(url string) result {
			host, port, _ := net.SplitHostPort(server.Addr)
			source := fmt.Sprintf("h=%s,P=%s,u=root,D=%s,t=logins", host, port, path.Base(url))
			flags := append([]string{"--source", source, "--where", "person_id < " + strconv.Itoa(persons), "--purge", "--no-version-check", "--no-check-charset", "--nosafe-auto-increment"}, flags...)
			return result{took: timed(b, exec.Command(archiver, flags...)).took}
		})
	}
	ours := func(url string) result {
		s := newSite(b, rowsConfig)
		defer s.remove()
		s.write("dsn", []byte(url))
		s.load(func(w io.Writer) {
			for i := range due {
				grant(w, strconv.Itoa(i))
				withdrawal(w, strconv.Itoa(i))
			}
		})
		return s.run(due)
	}
	compare(b, 10*due, "rows",
		side{"sweeperd run", onFreshTable(due, true, ours)},
		side{"the same before ANALYZE TABLE", onFreshTable(due, false, ours)},
		side{"pt-archiver --bulk-delete", peer(due, "--bulk-delete", "--limit", "1000", "--commit-each")},
		side{"pt-archiver --purge, a tenth x10", func() result { return result{took: 10 * peer(due/10)().took} }})
}
