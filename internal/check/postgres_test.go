//go:build testbed

package check

import (
	"testing"

	"github.com/callagent/callagent/internal/testpg"
)

func TestPostgreSQL(t *testing.T) {
	t.Parallel()
	database := must(testpg.Start())
	defer database.Close()
	w := newWorld(t)
	url := must(database.NewDatabase())
	w.Data = url
	for range 2 { // the first must have left it new
		findings := one(t, "data", w.checkStore)
		expect(t, findings, OK, "data", "is new")
		expect(t, findings, OK, "clock", "agrees with PostgreSQL")
	}
	execute(t, "pgx", url, "CREATE ROLE visitor LOGIN; REVOKE CREATE ON SCHEMA public FROM PUBLIC")
	with := func(option string) []Finding {
		w.Data = url + "&" + option
		defer func() { w.Data = url }()
		return one(t, "data", w.checkStore)
	}
	expect(t, with("user=visitor"), Failed, "data", "may not create")
	w.setUpStore(t)
	expect(t, one(t, "data", w.checkStore), OK, "data", "is in format")
	execute(t, "pgx", url, "GRANT SELECT ON goose_db_version TO visitor")
	expect(t, with("user=visitor"), Failed, "data", "may not write")
	expect(t, with("default_transaction_read_only=on"), Failed, "data", "read-only")

	w.Data, w.Files = "postgres://user:"+secret+"@"+refusing(t)+"/cases", write(t, "file", "")
	findings := one(t, "data", w.checkStore)
	expect(t, findings, Failed, "data", "refused")
	expect(t, findings, Failed, "files", "cannot be written")
	expectNoSecret(t, findings)
}
