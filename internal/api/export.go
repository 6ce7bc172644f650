package api

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/callagent/callagent/internal/export"
)

// exportPatience is how long a download may stand still.
const exportPatience = time.Minute

type exportInput struct {
	Filters
	Zone string `query:"zone" maxLength:"64" default:"UTC" doc:"The time zone of started_local, such as America/Chicago"`
}

func (s *api) exportCases(ctx context.Context, in *exportInput) (*huma.StreamResponse, error) {
	zone, err := loadZone(in.Zone)
	if err != nil {
		return nil, err
	}
	file, err := export.Begin(ctx, s.store, in.search())
	if err != nil {
		return nil, s.queryProblem(ctx, err)
	}
	name := time.Now().In(zone).Format("cases-20060102-150405.csv")
	s.gate.Audit(ctx, "export", "", name+in.describe())
	return &huma.StreamResponse{Body: func(stream huma.Context) {
		_, w := humago.Unwrap(stream)
		w.Header().Set("Content-Type", "text/csv; charset=utf-8; header=present")
		w.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
		if err := file.Write(ctx, impatientWriter{w}, zone); err != nil {
			s.log.Warn("an export was cut short", "cause", err)
			_ = http.NewResponseController(w).Flush() // the row that says so, if the client is still there
			panic(http.ErrAbortHandler)               // the response gets no end, so the client reports a failed download
		}
	}}, nil
}

// describe tells the filters for the audit trail, without the text, which may be a caller's number or address.
func (f *Filters) describe() string {
	var told strings.Builder
	tell := func(given bool, filter string) {
		if given {
			told.WriteString(", " + filter)
		}
	}
	tell(!f.From.IsZero(), "from "+f.From.UTC().Format(time.RFC3339))
	tell(!f.To.IsZero(), "to "+f.To.UTC().Format(time.RFC3339))
	tell(f.Text != "", "by text")
	tell(f.State != "", "state "+f.State)
	tell(f.Event != "", "event "+f.Event)
	tell(f.Line != "", "line "+f.Line)
	tell(f.Outcome != "", "outcome "+f.Outcome)
	tell(f.NeededPerson != "", "needed_person "+f.NeededPerson)
	tell(told.Len() == 0, "every case")
	return told.String()
}

// impatientWriter gives up on a client that has stopped reading.
type impatientWriter struct{ http.ResponseWriter }

func (w impatientWriter) Write(data []byte) (int, error) {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(exportPatience)) // not every writer has deadlines
	return w.ResponseWriter.Write(data)
}
