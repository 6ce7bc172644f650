package store

import (
	"fmt"
	"testing"
	"time"
)

func TestTheAuditTrailIsFilteredAndPaged(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		s := open(t, fresh())
		defer s.Close()
		var records []AuditRecord
		for i := range 10 {
			records = append(records, AuditRecord{At: time.Now(), Who: fmt.Sprint("desk", i%2), CaseID: fmt.Sprint("case", i%3), Detail: fmt.Sprint(i)})
		}
		<-s.Audit(records...).Done()
		for q, want := range map[AuditQuery]string{
			{}: "9876543210|", {Limit: 4}: "9876|5432|10|", {Who: "desk1", Limit: 3}: "975|31|", {Who: "desk0", CaseID: "case0"}: "60|", {Who: "desk"}: "",
		} {
			got := ""
			for page := must(s.AuditTrail(t.Context(), q)); len(page) > 0; page = must(s.AuditTrail(t.Context(), q)) {
				for _, record := range page {
					got, q.Before = got+record.Detail, record.ID
				}
				got += "|"
			}
			if got != want {
				t.Errorf("%+v: %s, want %s", q, got, want)
			}
		}
	})
}
