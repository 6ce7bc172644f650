package echo

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestAScriptReadsAsAPlainRecordWould(t *testing.T) {
	prompt := make([]int16, 4000)
	for i := range prompt {
		prompt[i] = int16(i + 1)
	}
	rapid.Check(t, func(t *rapid.T) {
		var s script
		var record []int16
		played, furthest := 0, 0
		for range rapid.IntRange(1, 150).Draw(t, "steps") {
			n := rapid.IntRange(1, 2000).Draw(t, "samples")
			switch rapid.IntRange(0, 5).Draw(t, "step") {
			case 0, 1:
				if played+n > len(prompt) {
					played = 0
				}
				s.refer(prompt[played:][:n])
				record, played = append(record, prompt[played:][:n]...), played+n
			case 2, 3:
				reused := slices.Clone(prompt[n:][:n])
				s.write(reused)
				record = append(record, reused...)
				clear(reused)
			case 4:
				record = append(record, make([]int16, n)...)
				s.moveTo(int64(len(record)))
			case 5:
				if len(record) >= n && furthest-len(record) < 2000 { // the remover winds back once, and then sends
					record = record[:len(record)-n]
					s.moveTo(int64(len(record)))
				}
			}
			furthest = max(furthest, len(record))
		}
		got, want := make([]float32, searchSpan), make([]float32, searchSpan)
		from := len(record) - rapid.IntRange(0, searchSpan).Draw(t, "back")
		for i := max(0, -from); i < len(want) && from+i < len(record); i++ {
			want[i] = float32(record[from+i])
		}
		if sounds := s.read(got, int64(from)); !slices.Equal(got, want) || sounds != (slices.Max(want) > 0) {
			t.Fatalf("the script differs from the record, read from %d of %d", from, len(record))
		}
	})
}
