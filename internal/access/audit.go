package access

import (
	"cmp"
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/callagent/callagent/internal/store"
)

const (
	repeatAfter  = 10 * time.Minute
	maxAuditText = 500 // characters in each field
	// nobody stands for one who is not known. No account can have this name.
	nobody = "(unknown)"
)

// audited remembers what has lately been recorded.
type audited struct {
	mu     sync.Mutex
	recent expiring
	last   *store.Write
}

// Audit records that From(ctx) is reading something, and waits for the write as store.Write.Wait does.
// A repeat within 10 minutes is not recorded again.
func (g *Gate) Audit(ctx context.Context, what, caseID, detail string) {
	g.auditOnce(store.AuditRecord{Who: From(ctx).Name, What: what, CaseID: caseID, Detail: detail})
}

// AuditEach is Audit for many cases, with one wait.
func (g *Gate) AuditEach(ctx context.Context, what string, caseIDs []string) {
	records := make([]store.AuditRecord, len(caseIDs))
	for i, id := range caseIDs {
		records[i] = store.AuditRecord{Who: From(ctx).Name, What: what, CaseID: id}
	}
	g.auditOnce(records...)
}

func (g *Gate) auditOnce(records ...store.AuditRecord) {
	g.audited.mu.Lock()
	var fresh []store.AuditRecord
	for _, record := range records {
		if key := fmt.Sprintf("%q", []string{record.Who, record.What, record.CaseID, record.Detail}); g.audited.recent.left(key) == 0 {
			g.audited.recent.set(key, repeatAfter)
			fresh = append(fresh, stamped(record))
		}
	}
	if len(fresh) > 0 {
		g.audited.last = g.store.Audit(fresh...)
	}
	// A repeat waits too, or it could be answered before the first record is on the disk.
	write := g.audited.last
	g.audited.mu.Unlock()
	if write != nil {
		write.Wait()
	}
}

// auditAlways also waits for all that was queued before it, since writes keep their order.
func (g *Gate) auditAlways(who, what, detail string) {
	g.store.Audit(stamped(store.AuditRecord{Who: who, What: what, Detail: detail})).Wait()
}

// stamped also cleans the fields: text that the database refused would hold up every write behind it.
func stamped(r store.AuditRecord) store.AuditRecord {
	r.At, r.Who = time.Now(), cmp.Or(r.Who, nobody)
	r.CaseID, r.Detail = printable(r.CaseID, maxAuditText), printable(r.Detail, maxAuditText)
	return r
}
