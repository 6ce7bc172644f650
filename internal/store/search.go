package store

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/callagent/callagent/internal/phone"
)

// The limits of a search.
const (
	MaxPage       = 1000
	maxTextLength = 200
	maxTerms      = 20
)

// searchFormat is the migration that added case_facts.
const searchFormat = 3

// ErrBadQuery wraps the reason that a search or a count was refused.
var ErrBadQuery = errors.New("the query was refused")

var errBackwards = errors.New("the period must begin before it ends")

// ErrOldFormat is returned for a store that no agent of this version has opened yet.
var ErrOldFormat = errors.New(`the store is in an older format, which cannot be searched; start "callagent serve" on it once to bring it up to date`)

// Search chooses cases for people. Empty fields choose all.
type Search struct {
	Text                        string    // words that must all occur, or part of a number, or a case's id or tag
	ID                          string    // a case's id or tag, and nothing else
	From, To                    time.Time // To is the first moment left out
	State, Event, Line, Outcome string
	NeededPerson                *bool
	Cursor                      string
	Limit                       int // MaxPage at most, and if zero
}

// Matches is one page of a search.
type Matches struct {
	Cases      []Match `json:"cases"`
	NextCursor string  `json:"next_cursor,omitempty" doc:"Absent on the last page"`
}

// Search returns a page of the chosen cases, newest first.
func (r *Reader) Search(ctx context.Context, q Search) (Matches, error) {
	if q.Limit <= 0 || q.Limit > MaxPage {
		q.Limit = MaxPage
	}
	query, err := q.statement()
	if err != nil {
		return Matches{}, fmt.Errorf("%w: %w", ErrBadQuery, err)
	}
	var page Matches
	err = r.scanFacts(ctx, func() (err error) {
		page.Cases, err = collect(ctx, r.db, query, scanMatch)
		return err
	})
	if len(page.Cases) > q.Limit {
		last := page.Cases[q.Limit-1]
		page = Matches{Cases: page.Cases[:q.Limit], NextCursor: fmt.Sprintf("%d_%s", last.Started.UnixMilli(), last.ID)}
	}
	return page, err
}

// scanFacts runs a query that may read every case. Those take turns, so that calls always find a free connection.
func (r *Reader) scanFacts(ctx context.Context, query func() error) error {
	select {
	case r.scans <- struct{}{}:
		defer func() { <-r.scans }()
	case <-ctx.Done():
		return ctx.Err()
	}
	err := query()
	if err != nil && r.olderThan(ctx, searchFormat) {
		return ErrOldFormat
	}
	return err
}

func (r *Reader) olderThan(ctx context.Context, format int) bool {
	var stored int
	return r.db.QueryRowContext(ctx, `SELECT max(version_id) FROM goose_db_version`).Scan(&stored) == nil && stored < format
}

// conditions builds a WHERE clause.
type conditions struct {
	tests []string
	args  []any
}

func (c *conditions) arg(value any) string {
	c.args = append(c.args, value)
	return "$" + strconv.Itoa(len(c.args))
}

func (c *conditions) and(alternatives ...string) {
	c.tests = append(c.tests, "("+strings.Join(alternatives, " OR ")+")")
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// like tests a column for literal text. shape places the text among wildcards, as "*" does in "%*".
func (c *conditions) like(column, shape, text string) string {
	return column + " LIKE " + c.arg(strings.Replace(shape, "*", likeEscaper.Replace(text), 1)) + ` ESCAPE '\'`
}

func (q Search) statement() (statement, error) {
	var c conditions
	if err := q.choosePeriod(&c); err != nil {
		return statement{}, err
	}
	for _, filter := range [][2]string{{"state", q.State}, {"event", q.Event}, {"line", q.Line}, {"outcome", q.Outcome}} {
		if column, value := filter[0], filter[1]; value != "" {
			c.and(column + " = " + c.arg(value))
		}
	}
	if q.NeededPerson != nil {
		c.and("needed_person = " + c.arg(*q.NeededPerson))
	}
	if q.ID != "" {
		c.and(c.names(fold(q.ID)))
	}
	if err := q.chooseText(&c); err != nil {
		return statement{}, err
	}
	return statement{
		fmt.Sprintf("SELECT %s FROM case_facts AS f WHERE %s ORDER BY started_ms DESC, id DESC LIMIT %d", matchColumns, strings.Join(c.tests, " AND "), q.Limit+1),
		c.args,
	}, nil
}

// choosePeriod merges the cursor and the period's end into one bound, so that each page begins with a seek.
func (q Search) choosePeriod(c *conditions) error {
	end := int64(math.MaxInt64)
	if !q.To.IsZero() {
		if end = q.To.UnixMilli(); !q.From.Before(q.To) {
			return errBackwards
		}
	}
	if q.Cursor != "" {
		digits, id, whole := strings.Cut(q.Cursor, "_")
		started, err := strconv.ParseInt(digits, 10, 63)
		if err != nil || !whole {
			return errors.New("the cursor is not the next_cursor of an earlier page")
		}
		end = min(end, started+1)
		c.and("started_ms <> "+c.arg(started), "id < "+c.arg(id))
	}
	if c.and("started_ms < " + c.arg(end)); !q.From.IsZero() {
		c.and("started_ms >= " + c.arg(q.From.UnixMilli()))
	}
	return nil
}

func (q Search) chooseText(c *conditions) error {
	text := fold(q.Text)
	terms := strings.Fields(text)
	if utf8.RuneCountInString(q.Text) > maxTextLength || len(terms) > maxTerms {
		return fmt.Errorf("the text is over the limit of %d characters or %d words", maxTextLength, maxTerms)
	}
	if digitsOf(text) != "" { // the spaces in a number do not make words of it
		terms = []string{text}
	}
	for _, term := range terms {
		tests := []string{c.like("words", "%*%", term), c.names(term)}
		if digits := digitsOf(term); digits != "" {
			tests = append(tests, c.like("number", "%*%", digits))
		}
		c.and(tests...)
	}
	return nil
}

// names tests for a whole id or a tag. Any other part of an id would match words and numbers by chance.
func (c *conditions) names(term string) string {
	if end := strings.TrimPrefix(term, "#"); len(end) == tagLength {
		return c.like("id", "%*", end)
	}
	return "id = " + c.arg(term)
}

var (
	numberSpelling = regexp.MustCompile(`^[\d\pZ\p{Pd}\p{Cf}+()./]+$`)
	notDigit       = regexp.MustCompile(`\D`)
)

// digitsOf returns the digits of text that could be part of a telephone number, or "".
func digitsOf(text string) string {
	const fewest = 3
	if whole := phone.Parse(text).E164(); whole != "" {
		return whole[1:]
	}
	if digits := notDigit.ReplaceAllString(text, ""); len(digits) >= fewest && numberSpelling.MatchString(text) {
		return digits
	}
	return ""
}
