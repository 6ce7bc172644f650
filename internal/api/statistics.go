package api

import (
	"context"
	"time"
	_ "time/tzdata" // the viewer's zone must be known on a host that has no zone files

	"github.com/danielgtaylor/huma/v2"

	"github.com/callagent/callagent/internal/store"
)

type statisticsInput struct {
	From   time.Time `query:"from" doc:"Cases that began at or after this; a week before to, if absent"`
	To     time.Time `query:"to" doc:"Cases that began before this; now, if absent"`
	Bucket string    `query:"bucket" enum:"hour,day" default:"day" doc:"A period holds 750 at most"`
	Zone   string    `query:"zone" maxLength:"64" default:"UTC" doc:"The time zone of the hours and days, such as America/Chicago"`
}

func (s *api) getStatistics(ctx context.Context, in *statisticsInput) (*response[store.Statistics], error) {
	zone, err := loadZone(in.Zone)
	if err != nil {
		return nil, err
	}
	period := store.Period{From: in.From, To: in.To, Daily: in.Bucket == "day", Zone: zone}
	if period.To.IsZero() {
		period.To = time.Now()
	}
	if period.From.IsZero() {
		period.From = period.To.AddDate(0, 0, -7)
	}
	statistics, err := s.store.Statistics(ctx, period)
	return &response[store.Statistics]{statistics}, s.queryProblem(ctx, err)
}

func loadZone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil {
		return nil, huma.Error422UnprocessableEntity("zone: expected the name of a time zone, such as America/Chicago")
	}
	return zone, nil
}
