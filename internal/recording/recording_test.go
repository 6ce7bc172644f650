package recording

import (
	"bytes"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/zaf/g711"

	"github.com/callagent/callagent/internal/wav"
)

func TestLostSecondIsSilenceAndTheRestKeepsItsTime(t *testing.T) {
	folder, err := Open(t.TempDir(), slog.Default(), func() { t.Error("audio was lost") })
	if err != nil {
		t.Fatal(err)
	}
	const level = 7932 // mu-law carries it exactly
	tape := folder.Start("case", 2)
	tape.Write(slices.Repeat([]int16{level}, chunkSize))
	tape.next.index++
	tape.Write(slices.Repeat([]int16{-level}, 100))
	tape.Close()
	folder.Close()

	file, err := folder.WAV("case", 2)
	if err != nil {
		t.Fatal(err)
	}
	want := slices.Concat(slices.Repeat([]int16{level}, chunkSize), make([]int16, chunkSize), slices.Repeat([]int16{-level}, 100))
	if got, err := wav.Read(bytes.NewReader(file)); err != nil || !slices.Equal(got, want) {
		t.Errorf("%d samples, %v", len(got), err)
	}
}

func TestFailingDiskIsCountedAndStopsNothing(t *testing.T) {
	dir, lost := filepath.Join(t.TempDir(), "gone"), 0
	folder, err := Open(dir, slog.New(slog.DiscardHandler), func() { lost++ })
	if err != nil || os.Remove(dir) != nil {
		t.Fatal(err)
	}
	folder.Start("case", 1).Write(make([]int16, 3*chunkSize))
	if folder.Close(); lost != 3 {
		t.Errorf("%d seconds lost", lost)
	}
}

func TestEverySampleIsCodedAsG711CodesIt(t *testing.T) {
	for sample := math.MinInt16; sample <= math.MaxInt16; sample++ {
		if got, want := ^codes[uint16(sample)>>2], g711.EncodeUlawFrame(int16(sample)); got != want {
			t.Fatalf("%d is %#x, want %#x", sample, got, want)
		}
	}
}
