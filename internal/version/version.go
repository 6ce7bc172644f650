// Package version says which build is running, from what the Go toolchain recorded in it.
package version

import (
	"regexp"
	"runtime"
	"runtime/debug"
)

// Build describes a binary.
type Build struct {
	// Version is a tag, or Go's pseudo-version for a commit that has none. It ends in +dirty if files were changed.
	Version  string `json:"version"`
	Commit   string `json:"commit"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

// unknown stands for what was not recorded, as in a build from outside a git checkout.
const unknown = "unknown"

// Running returns this process's build.
func Running() Build {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		info = &debug.BuildInfo{}
	}
	return from(info)
}

var pseudoVersion = regexp.MustCompile(`[-.][0-9]{14}-([0-9a-f]{12})$`)

func from(info *debug.BuildInfo) Build {
	b := Build{Version: unknown, Commit: unknown, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if v := info.Main.Version; v != "" && v != "(devel)" {
		b.Version = v
	}
	// "go install MODULE@VERSION" has no checkout to ask.
	if parts := pseudoVersion.FindStringSubmatch(b.Version); parts != nil {
		b.Commit = parts[1]
	}
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			b.Commit = setting.Value
		}
	}
	return b
}
