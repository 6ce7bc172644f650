package store

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/callagent/callagent/internal/casefile"
)

func TestAnHourOfWritesIsKeptInOrder(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		const entries = 2 * maxBatch
		s := open(t, dir)
		defer s.Close()
		must(s.SavePack(pack)).Wait()
		must(s.writer.db.Exec(`PRAGMA query_only = true`))
		var last *Write
		for seq := 1; seq <= entries; seq++ {
			began := time.Now()
			last = must(s.Append(change("a", "", casefile.Open, seq)))
			if last.Wait(); seq > 1 && time.Since(began) > 0 || !s.Failing() {
				t.Fatalf("entry %d held its call up for %v", seq, time.Since(began))
			}
			time.Sleep(time.Hour / entries)
		}
		must(s.writer.db.Exec(`PRAGMA query_only = false`))
		<-last.Done()
		_, stored, err := s.Journal(t.Context(), "a")
		if err != nil || len(stored) != entries || s.Lost() != 0 {
			t.Fatalf("%d entries, %d lost: %v", len(stored), s.Lost(), err)
		}
		for i, entry := range stored {
			if entry.Event != change("", "", "", i+1).Entry.Event {
				t.Fatalf("entry %d is %+v", i+1, entry.Event)
			}
		}
	})
}
