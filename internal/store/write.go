package store

import (
	"encoding/json"
	"time"

	"github.com/callagent/callagent/internal/cad"
	"github.com/callagent/callagent/internal/casefile"
	"github.com/callagent/callagent/policy"
)

// Every statement here can be run twice, since a commit that reports an error may yet have happened.

// SavePack keeps a pack's text for the cases that begin with it.
func (s *Store) SavePack(pack *policy.Pack) (*Write, error) {
	sources, err := json.Marshal(pack.Sources())
	if err != nil {
		return nil, err
	}
	return s.enqueue(statement{`INSERT INTO packs (id, sources) VALUES ($1, $2) ON CONFLICT DO NOTHING`, []any{pack.ID(), string(sources)}}), nil
}

// Change is a journal entry with all that must be written together with it.
type Change struct {
	Seq      int // of the entry, from 1
	Entry    casefile.Entry
	Summary  casefile.Summary
	PackID   string
	Delivery *cad.Delivery
	Hold     *Hold // nil for a store that is not shared
}

// Append queues a change. Changes reach the disk in the order they were queued.
func (s *Store) Append(c Change) (*Write, error) {
	entry, err := json.Marshal(c.Entry)
	if err != nil {
		return nil, err
	}
	summary, err := json.Marshal(c.Summary)
	if err != nil {
		return nil, err
	}
	statements := []statement{
		{
			`INSERT INTO cases (id, number, state, started_ms, pack_id, summary, node, entries, head, has_profile)
			 VALUES ($1, $2, $3, $4, $5, $6, $7, $8, chain('', $9), $10)
			 ON CONFLICT (id) DO UPDATE SET state = excluded.state, summary = excluded.summary, has_profile = $10, sealed = FALSE,
			   head = CASE WHEN cases.entries < $8 THEN chain(cases.head, $9) ELSE cases.head END,
			   entries = CASE WHEN cases.entries < $8 THEN $8 ELSE cases.entries END
			 WHERE cases.node = $7`,
			[]any{
				c.Summary.ID, c.Summary.Number, c.Summary.State, c.Summary.Started.UnixMilli(), c.PackID, string(summary),
				thisNode{}, c.Seq, link(c.Summary.ID, c.Seq, entry), c.Summary.Profile != nil,
			},
		},
		{
			`INSERT INTO journal (case_id, seq, entry, hash) VALUES ($1, $2, $3, (SELECT head FROM cases WHERE id = $1)) ON CONFLICT DO NOTHING`,
			[]any{c.Summary.ID, c.Seq, string(entry)},
		},
		saveFacts(&c.Summary),
	}
	if d := c.Delivery; d != nil {
		statements = append(statements, statement{
			`INSERT INTO deliveries (case_id, version, body, queued_ms) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`,
			[]any{d.CaseID, d.Version, string(d.Body), d.Queued.UnixMilli()},
		})
	}
	return s.enqueueFor(c.Hold, statements...), nil
}

// Delivered takes a delivery out of the outbox. Its body goes, since the journal can make it again.
func (s *Store) Delivered(d cad.Delivery, at time.Time) *Write {
	return s.enqueue(statement{
		`UPDATE deliveries SET delivered_ms = $1, body = '' WHERE case_id = $2 AND version = $3`, []any{at.UnixMilli(), d.CaseID, d.Version},
	})
}
