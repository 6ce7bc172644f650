package export

import (
	"context"
	"encoding/csv"
	"errors"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/callagent/callagent/internal/store"
)

func TestFormulasStayText(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "12 Oak-Hill; rear": "12 Oak-Hill; rear", "a=1": "a=1",
		"=1+1": "'=1+1", "+12065550100": "'+12065550100", "-2+3": "'-2+3", "@SUM(A1)": "'@SUM(A1)",
		"\t=1": "' =1", "\r\n=1": "'  =1", "\u00a0\u200b=1": "'\u00a0\u200b=1", "＝1": "'＝1", "＋1": "'＋1", "－1": "'－1", "＠a": "'＠a", "﹦1": "'﹦1",
		"a;=1; +2": "a;'=1;' +2", `a;"=1"`: `a;'"=1"`, "a\n=1": "a =1", "\x1b[2J": " [2J",
	} {
		if got := asText(text); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

// pages gives one match a page, and fails in place of a nil one.
type pages []*store.Match

var errDisk = errors.New("the disk failed")

func (p pages) Search(_ context.Context, q store.Search) (store.Matches, error) {
	i, _ := strconv.Atoi(q.Cursor)
	if p[i] == nil {
		return store.Matches{}, errDisk
	}
	page := store.Matches{Cases: []store.Match{*p[i]}}
	if i+1 < len(p) {
		page.NextCursor = strconv.Itoa(i + 1)
	}
	return page, nil
}

func write(t *testing.T, source pages) (string, error) {
	file, err := Begin(t.Context(), source, store.Search{})
	if err != nil {
		return "", err
	}
	var out strings.Builder
	err = file.Write(t.Context(), &out, time.FixedZone("", -8*3600))
	return out.String(), err
}

func TestEveryPageIsWrittenAndEveryTextIsGuarded(t *testing.T) {
	const formula = `=HYPERLINK("x","y")`
	text, err := write(t, pages{{ID: "b"}, {
		ID: "00abc123", Started: time.Date(2026, 3, 7, 2, 0, 0, 0, time.UTC), Number: "+12065550100", Lon: new(-122.2),
		Type: formula, Modifiers: []string{formula}, Disposition: formula, CallTaker: formula, Policy: formula,
		Address: formula, Subscriber: formula, CallerText: formula,
	}})
	body, marked := strings.CutPrefix(text, "\uFEFF")
	rows, readErr := csv.NewReader(strings.NewReader(body)).ReadAll()
	if err != nil || readErr != nil || !marked || len(rows) != 3 || strings.Count(body, "\r\n") != 3 {
		t.Fatalf("%v, %v: %q", err, readErr, text)
	}
	want := map[string]string{"tag": "#abc123", "started_local": "2026-03-06 18:00:00", "number": "'+12065550100", "lon": "-122.2", "lat": ""}
	for name := range strings.FieldsSeq("type modifiers disposition call_taker policy address subscriber caller_text") {
		want[name] = "'" + formula
	}
	got := map[string]string{}
	for i, name := range rows[0] {
		got[name] = rows[2][i]
	}
	for name := range want {
		if got[name] != want[name] {
			t.Errorf("%s: got %q, want %q", name, got[name], want[name])
		}
	}
}

func TestAFailedExportSaysSo(t *testing.T) {
	if text, err := write(t, pages{{ID: "b"}, nil}); !errors.Is(err, errDisk) || !strings.HasSuffix(text, "\r\n"+incomplete+"\r\n") {
		t.Errorf("in mid-stream: %v, %q", err, text)
	}
	if text, err := write(t, pages{nil}); !errors.Is(err, errDisk) || text != "" {
		t.Errorf("at once: %v, %q", err, text)
	}
}
