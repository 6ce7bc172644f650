// Package recording keeps what was heard on each line, as one file of 8 kHz mu-law for each leg of a case.
package recording

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"github.com/zaf/g711"

	"github.com/callagent/callagent/internal/wav"
)

const (
	chunkSize = 8000 // a second: about the most that a crash loses
	maxChunks = 3600 // of one leg
	// maxWaiting bounds the memory that a slow disk can take, at 32 MB. Audio never waits for it.
	maxWaiting = 4000
	// After this many chunks at once, the next are left to gather. Waking for each would cost more than writing it.
	busy      = 3
	gathering = 200 * time.Millisecond
)

// Folder is safe for concurrent use.
type Folder struct {
	dir    string
	log    *slog.Logger
	onLost func()
	chunks chan chunk
	writer sync.WaitGroup
}

type chunk struct {
	path  string
	index int
	audio []byte
}

var buffers = sync.Pool{New: func() any { return new([chunkSize]byte) }}

// Open creates dir if need be. onLost is told of each second of audio that could not be kept.
func Open(dir string, log *slog.Logger, onLost func()) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	f := &Folder{dir: dir, log: log, onLost: onLost, chunks: make(chan chunk, maxWaiting)}
	f.writer.Go(f.write)
	return f, nil
}

// Close writes what is waiting. Every Tape must have been closed.
func (f *Folder) Close() {
	close(f.chunks)
	f.writer.Wait()
}

func (f *Folder) write() {
	failing, written := false, 0
	for c := range f.chunks {
		err := c.write()
		if err != nil {
			if f.onLost(); !failing {
				f.log.Error("recordings cannot be written", "cause", err)
			}
		}
		if failing = err != nil; c.audio != nil {
			buffers.Put((*[chunkSize]byte)(c.audio[:chunkSize]))
		}
		if written++; len(f.chunks) == 0 {
			if written >= busy {
				time.Sleep(gathering)
			}
			written = 0
		}
	}
}

// write puts a chunk in its place, so that the sounds after a lost one keep their times.
func (c chunk) write() error {
	// os.OpenFile would make more system calls, to learn that a file cannot be polled.
	fd, err := syscall.Open(c.path, syscall.O_CREAT|syscall.O_WRONLY|syscall.O_CLOEXEC, 0o600)
	for errors.Is(err, syscall.EINTR) {
		fd, err = syscall.Open(c.path, syscall.O_CREAT|syscall.O_WRONLY|syscall.O_CLOEXEC, 0o600)
	}
	if err != nil {
		return &os.PathError{Op: "open", Path: c.path, Err: err}
	}
	file := os.NewFile(uintptr(fd), c.path)
	if _, err := file.WriteAt(c.audio, int64(c.index)*chunkSize); err != nil {
		file.Close()
		return err
	}
	return file.Close()
}

func (f *Folder) path(caseID string, leg int) string {
	return filepath.Join(f.dir, fmt.Sprintf("%s-%d.audio", filepath.Base(caseID), leg))
}

// WAV returns a leg as far as it has been written, as 16-bit PCM.
func (f *Folder) WAV(caseID string, leg int) ([]byte, error) {
	stored, err := os.ReadFile(f.path(caseID, leg))
	if err != nil {
		return nil, err
	}
	samples := make([]int16, len(stored))
	for i, code := range stored {
		samples[i] = g711.DecodeUlawFrame(^code)
	}
	var file bytes.Buffer
	err = wav.Write(&file, samples)
	return file.Bytes(), err
}

// Tape records one leg. It is not safe for concurrent use.
type Tape struct {
	folder *Folder
	next   chunk
}

// Start begins the recording of a leg, which counts from 1.
func (f *Folder) Start(caseID string, leg int) *Tape {
	return &Tape{folder: f, next: chunk{path: f.path(caseID, leg)}}
}

// codes holds the mu-law for each sample's upper 14 bits, which are all that it has. They are inverted, so that a hole
// in a file is silence and not full scale.
var codes = func() (table [1 << 14]byte) {
	for i := range table {
		table[i] = ^g711.EncodeUlawFrame(int16(i << 2))
	}
	return table
}()

// Write never blocks.
func (t *Tape) Write(samples []int16) {
	for len(samples) > 0 && t.next.index < maxChunks {
		if t.next.audio == nil {
			t.next.audio = buffers.Get().(*[chunkSize]byte)[:0]
		}
		from := len(t.next.audio)
		t.next.audio = t.next.audio[:min(chunkSize, from+len(samples))]
		added := t.next.audio[from:]
		for i, sample := range samples[:len(added)] {
			added[i] = codes[uint16(sample)>>2]
		}
		if samples = samples[len(added):]; len(t.next.audio) == chunkSize {
			t.send()
		}
	}
}

// Close sends the last part of a second on its way.
func (t *Tape) Close() {
	if t.next.audio != nil || t.next.index == 0 {
		t.send()
	}
}

func (t *Tape) send() {
	select {
	case t.folder.chunks <- t.next:
	default:
		t.folder.onLost()
	}
	t.next = chunk{path: t.next.path, index: t.next.index + 1}
}
