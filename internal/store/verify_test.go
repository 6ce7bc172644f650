package store

import (
	"fmt"
	"slices"
	"testing"

	"github.com/callagent/callagent/internal/casefile"
)

func TestVerifyNamesWhatWasChanged(t *testing.T) {
	onEachEngine(t, func(t *testing.T, fresh func() string) {
		s, ctx := open(t, fresh()), t.Context()
		defer s.Close()
		const remove = `DELETE FROM journal WHERE case_id = 'a'; DELETE FROM cases WHERE id = 'a'`
		fill := func() {
			tamper(s, `DELETE FROM journal; DELETE FROM cases; DELETE FROM seals; DELETE FROM packs`)
			s.mustSave(pack)
			s.mustAppend("a", 1, 3)
			s.mustAppend("b", 1, 1)
			if first, second := must(s.Seal(ctx)), must(s.Seal(ctx)); first != 2 || second != 0 {
				t.Fatalf("sealed %d, then %d", first, second)
			}
		}
		for change, want := range map[string]string{
			`SELECT 1`: "",
			`UPDATE journal SET entry = '{}' WHERE seq = 2`: "case a, entry 2: it does not match",
			`DELETE FROM journal WHERE seq = 2`:             "case a, entry 2: it is missing",
			`DELETE FROM journal WHERE seq = 3`:             "case a, entry 3: it is missing",
			`UPDATE cases SET head = '' WHERE id = 'b'`:     "case b, entry 1: it is not the case's head",
			`UPDATE cases SET pack_id = '' WHERE id = 'b'`:  "case b: its pack",
			remove: "case a: it has been removed",
			remove + `; DELETE FROM seals WHERE seq = 1`:               "seal 1: it is missing",
			`DELETE FROM seals WHERE seq = 2`:                          "case b: its last seal is missing",
			`UPDATE seals SET at_ms = 0 WHERE seq = 2`:                 "seal 2: it does not match",
			`UPDATE packs SET sources = replace(sources, '# ', '#  ')`: "pack " + pack.ID() + ": its text",
			`DELETE FROM journal WHERE seq = 3; UPDATE cases SET entries = 2, head = (SELECT hash FROM journal WHERE seq = 2) WHERE id = 'a'`: "case a, entry 3: the journal up to here",
		} {
			fill()
			tamper(s, change)
			wantDamage(t, s, want)
		}

		// A case that is rewritten whole is not made good by its next seal.
		fill()
		noted := wantDamage(t, s, "").LastSeal
		s.mustAppend("b", 2, 2)
		if must(s.Seal(ctx)) != 1 || len(must(s.Verify(ctx, noted)).Damage) != 0 {
			t.Error("the store does not go on from its seal")
		}
		tamper(s, remove)
		forged := change("a", "", casefile.Open, 1)
		forged.Entry.Event.Text = "forged"
		must(s.Append(forged))
		s.mustAppend("a", 2, 4)
		must(s.Seal(ctx))
		wantDamage(t, s, "case a, entry 3: the journal up to here")

		// With the seals rewritten too, only the noted one tells.
		tamper(s, `DELETE FROM seals; UPDATE cases SET sealed = FALSE`)
		must(s.Seal(ctx))
		if wantDamage(t, s, ""); len(must(s.Verify(ctx, noted)).Damage) != 1 {
			t.Error("a rewritten store descends from the noted seal")
		}
	})
}

func TestTheFirstFormatIsOpenedWhole(t *testing.T) {
	s, ctx := open(t, format1(t)), t.Context()
	defer s.Close()
	if report := wantDamage(t, s, ""); report.Cases != 5 || report.Entries != 23 {
		t.Errorf("got %+v", report)
	}
	if got := must(s.Unfinished(ctx, true)); !slices.Equal(got, []string{taskCase, owingCase, cutShortCase}) {
		t.Errorf("unfinished: %v", got)
	}
	for i, id := range []string{plainCase, profileCase, taskCase, owingCase, cutShortCase} {
		pack, entries, err := s.Journal(ctx, id)
		check(err)
		summary := casefile.Restore(id, pack, entries).Summary()
		if page := must(s.Search(ctx, Search{Text: fmt.Sprint("555-010", i)})); len(page.Cases) != 1 || page.Cases[0].ID != id || page.Cases[0].State != summary.State {
			t.Errorf("%s is %s, and search finds %+v", id, summary.State, page)
		}
		<-must(s.Append(Change{Seq: len(entries) + 1, Summary: summary, PackID: pack.ID()})).Done()
	}
	if report := wantDamage(t, s, ""); report.Entries != 28 {
		t.Errorf("after a further entry each: %+v", report)
	}
}
