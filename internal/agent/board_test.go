package agent

import (
	"maps"
	"testing"

	"pgregory.net/rapid"
)

// TestAViewerEndsWithTheBoard holds however seldom it reads, and while cases change hands between nodes.
func TestAViewerEndsWithTheBoard(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var board Board
		viewer, seen, revision := board.View(false), map[string]int{}, 0
		model := map[string]map[string]int{"": {}, "a": {}, "b": {}}
		ids, nodes := rapid.SampledFrom([]string{"1", "2", "3"}), rapid.SampledFrom([]string{"", "a", "b"})
		t.Repeat(map[string]func(*rapid.T){
			"change": func(t *rapid.T) {
				node, id, whole := nodes.Draw(t, "node"), ids.Draw(t, "id"), rapid.Bool().Draw(t, "whole")
				if revision++; whole {
					clear(model[node])
				}
				model[node][id] = revision
				board.Merge(node, whole, []*Row{{ID: id, Revision: revision}}, nil)
			},
			"close": func(t *rapid.T) {
				node, id := nodes.Draw(t, "node"), ids.Draw(t, "id")
				delete(model[node], id)
				board.Merge(node, false, nil, []string{id})
			},
			"read": func(t *rapid.T) {
				rows, gone := viewer.Changes()
				for _, row := range rows {
					seen[row.ID] = row.Revision
				}
				for _, id := range gone {
					delete(seen, id)
				}
				want := map[string]int{}
				for _, rows := range model {
					for id, revision := range rows {
						want[id] = max(want[id], revision)
					}
				}
				if !maps.Equal(seen, want) {
					t.Fatalf("the viewer has %v, want %v", seen, want)
				}
			},
		})
	})
}
