package store

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

var farAhead = time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)

// holds looks at the very bytes of SQLite's files, and at all the rows of PostgreSQL.
func holds(t *testing.T, s *Store, text string) bool {
	if s.Shared() {
		return slices.ContainsFunc(copiedTables, func(table string) bool {
			return len(must(collect(t.Context(), s.Reader.db, statement{`SELECT '' FROM ` + table + ` AS r WHERE strpos(r::text, $1) > 0`, []any{text}}, scanText))) > 0
		})
	}
	check(s.Scrub(t.Context()))
	return slices.ContainsFunc(must(filepath.Glob(s.path+"*")), func(path string) bool { return bytes.Contains(must(os.ReadFile(path)), []byte(text)) })
}

func TestAnErasedProfileIsGoneAndItsCaseStands(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		s, ctx := format1At(t, fresh()), t.Context()
		must(s.Seal(ctx))
		noted := wantDamage(t, s, "").LastSeal
		_, before, _ := s.Journal(ctx, profileCase)
		if n := must(s.EraseProfiles(ctx, before[len(before)-1].At)); n != 0 || !holds(t, s, "ventilator") {
			t.Fatalf("%d were erased before their time", n)
		}
		if first, second := must(s.EraseProfiles(ctx, farAhead)), must(s.EraseProfiles(ctx, farAhead)); first != 1 || second != 0 {
			t.Fatalf("erased %d, then %d", first, second)
		}
		for _, text := range []string{"ventilator", "Quillwort", "47.3812", "36 m from", `distance_m":3`} {
			if holds(t, s, text) {
				t.Errorf("%q is still stored", text)
			}
		}
		if report := must(s.Verify(ctx, noted)); len(report.Damage) > 0 || report.Erased != 1 {
			t.Errorf("got %+v", report)
		}
		pack, after, err := s.Journal(ctx, profileCase)
		check(err)
		file := casefile.New(profileCase, pack)
		for i, entry := range after {
			if got := file.Record(entry).Actions; !reflect.DeepEqual(got, before[i].Actions) {
				t.Errorf("entry %d now decides %v", i+1, got)
			}
		}
		if summary := file.Summary(); summary.Profile != nil || summary.Outcome.LocationSource != policy.AtProfile {
			t.Errorf("got %+v", summary)
		}
		if !json.Valid(must(cad.EIDO(file.Snapshot(), cad.Agency{ID: "psap.invalid"}))) {
			t.Error("the case has no EIDO")
		}
		if trail := must(s.AuditTrail(ctx, AuditQuery{CaseID: profileCase})); len(trail) != 1 || trail[0].What != whyErased {
			t.Errorf("audit: %+v", trail)
		}
	})
}

func TestOnlyFinishedIntactCasesAreDeleted(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		s, ctx := format1At(t, fresh()), t.Context()
		must(s.Seal(ctx))
		tamper(s, `UPDATE journal SET entry = replace(entry, 'ventilator', 'wheelchair')`)
		if erased, deleted := must(s.EraseProfiles(ctx, farAhead)), must(s.DeleteCases(ctx, farAhead)); erased != 0 || deleted != 1 {
			t.Errorf("erased %d, deleted %d", erased, deleted)
		}
		if report := wantDamage(t, s, "case "+profileCase+", entry 3"); len(report.Damage) != 1 || report.Deleted != 1 {
			t.Errorf("got %+v", report)
		}
		if holds(t, s, "2065550100") || !holds(t, s, "2065550103") {
			t.Error("the wrong number is stored")
		}
		s.Audit(AuditRecord{At: time.Now(), Who: "early"})
		<-s.Audit(AuditRecord{At: farAhead, Who: "late"}).Done()
		if n := must(s.DeleteAudit(ctx, farAhead)); n != 2 || len(must(s.AuditTrail(ctx, AuditQuery{Who: "late"}))) != 1 {
			t.Errorf("%d audit records were deleted", n)
		}
	})
}
