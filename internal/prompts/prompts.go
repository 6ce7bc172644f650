// Package prompts finds the recording for each wording that a pack speaks.
package prompts

import (
	"bytes"
	"context"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/zaf/g711"

	"github.com/callagent/callagent/internal/wav"
	"github.com/callagent/callagent/media"
	"github.com/callagent/callagent/policy"
)

//go:generate go run ./generate recordings

//go:embed recordings
var recordings embed.FS

// maxPrompt keeps a wrong file from holding up the challenges.
const maxPrompt = 30 * time.Second

// Clips are recordings by their wording.
type Clips map[string]*media.Clip

// Load returns a clip for everything that the pack speaks, and that call takers hear. An agency's own recording is the file
// in dir named after the setting, such as greeting.wav. Next comes the built-in recording of the
// same wording, and last flite, if it is installed.
func Load(pack *policy.Pack, dir string) (Clips, error) {
	spoken := pack.Spoken()
	own, err := ownRecordings(dir)
	if err != nil {
		return nil, err
	}
	clips := Clips{}
	for _, wording := range slices.Concat(ForCallTakers(), ForShadow()) {
		samples, err := Speak(wording)
		if err != nil {
			return nil, err
		}
		clips[wording] = media.NewClip(samples)
	}
	for _, setting := range slices.Sorted(maps.Keys(spoken)) {
		samples, err := find(own[setting], spoken[setting])
		if err != nil {
			return nil, fmt.Errorf("the %s of pack %s: %w", setting, pack.Name, err)
		}
		clip := media.NewClip(samples)
		if clip.Duration() == 0 || clip.Duration() > maxPrompt {
			return nil, fmt.Errorf("the %s of pack %s lasts %v; the limit is %v", setting, pack.Name, clip.Duration(), maxPrompt)
		}
		clips[spoken[setting]] = clip
	}
	return clips, nil
}

// ownRecordings returns the paths of the WAV files in dir, by their names in lower case.
func ownRecordings(dir string) (map[string]string, error) {
	paths := map[string]string{}
	if dir == "" {
		return paths, nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("prompts: %w", err)
	}
	for _, entry := range entries {
		if setting, isWAV := strings.CutSuffix(strings.ToLower(entry.Name()), ".wav"); isWAV {
			paths[setting] = filepath.Join(dir, entry.Name())
		}
	}
	return paths, nil
}

func find(ownPath, wording string) ([]int16, error) {
	if ownPath != "" {
		return readWAV(ownPath)
	}
	return Speak(wording)
}

// Speak returns the built-in recording of a wording, or else has flite speak it.
func Speak(wording string) ([]int16, error) {
	encoded, err := fs.ReadFile(recordings, "recordings/"+FileName(wording))
	if err != nil { // the echo surveys draw from the first folder, so what is added there changes their figures
		encoded, err = fs.ReadFile(recordings, "recordings/questions/"+FileName(wording))
	}
	if err != nil {
		return Synthesize(wording)
	}
	samples := make([]int16, len(encoded))
	for i, code := range encoded {
		samples[i] = g711.DecodeUlawFrame(code)
	}
	return samples, nil
}

func readWAV(path string) ([]int16, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	samples, err := wav.Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return samples, nil
}

// FileName is the name of a wording's built-in recording, which is raw mu-law.
func FileName(wording string) string {
	sum := sha256.Sum256([]byte(wording))
	return fmt.Sprintf("%x.ulaw", sum[:6])
}

var spokenNumbers = strings.NewReplacer("9-1-1", "nine one one", "911", "nine one one")

// Synthesize has flite speak a wording.
func Synthesize(wording string) ([]int16, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
	defer cancel()
	speech, err := exec.CommandContext(ctx, "flite", "-voice", "slt", "-t", spokenNumbers.Replace(wording), "-o", "/dev/stdout").Output()
	if errors.Is(err, exec.ErrNotFound) {
		return nil, errors.New(`there is no recording of this wording; put a WAV file named after the setting in the "prompts" folder, or install flite`)
	} else if err != nil {
		return nil, fmt.Errorf("flite: %w", err)
	}
	return wav.Read(bytes.NewReader(speech))
}
