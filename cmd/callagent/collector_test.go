package main

import "testing"

func TestAudioEarnsTheHeapNoRoomAndPointersDo(t *testing.T) {
	const mib = 1 << 20
	for _, test := range []struct {
		name          string
		live, scanned uint64
		least, most   int
	}{
		{"before the first collection", 0, 0, 100, 100},
		{"an idle agent", 6 * mib, 4 * mib, 100, 100},
		{"hundreds of open lines", 80 * mib, 25 * mib, 9, 15},
		{"a storm of hang-ups", 200 * mib, 150 * mib, 100, 100},
		{"nothing but audio", 4000 * mib, 0, 1, 5},
	} {
		if got := growthPercent(test.live, test.scanned); got < test.least || got > test.most {
			t.Errorf("%s: %d%%, want %d to %d", test.name, got, test.least, test.most)
		}
	}
}
