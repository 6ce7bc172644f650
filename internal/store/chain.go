package store

import (
	"crypto/sha256"
	"database/sql/driver"
	"encoding/hex"
	"fmt"

	"modernc.org/sqlite"
)

// A case's entries form a chain: each has the hash of the one before it and of its own link.
// The database joins them, in the statement that writes the entry, so no process needs to know a chain's head.

func init() {
	sqlite.MustRegisterDeterministicScalarFunction("chain", 2, func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
		head, _ := args[0].(string)
		link, _ := args[1].(string)
		return chain(head, link), nil
	})
	sqlite.MustRegisterDeterministicScalarFunction("link", 3, func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
		caseID, _ := args[0].(string)
		seq, _ := args[1].(int64)
		entry, _ := args[2].(string)
		return link(caseID, int(seq), []byte(entry)), nil
	})
}

func link(caseID string, seq int, entry []byte) string {
	return hexDigest(fmt.Appendf(nil, "%s\n%d\n%s", caseID, seq, entry))
}

// chain is also a function of each database.
func chain(head, link string) string { return hexDigest([]byte(head + link)) }

func hexDigest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}
