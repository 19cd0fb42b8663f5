package kmehr

import (
	"regexp"
	"strings"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// XML Schema lets dates and times end in a zone.
var zoneSuffix = regexp.MustCompile(`(Z|[+-]\d\d:\d\d)$`)

func parse(layout, value string) (time.Time, bool) {
	t, err := time.ParseInLocation(layout, zoneSuffix.ReplaceAllString(value, ""), record.Belgium)
	return t, err == nil
}

func day(e *etree.Element) (time.Time, bool) { return parse(time.DateOnly, safexml.Text(e, "date")) }

// isBefore reports whether both have a date, and a's is the earlier.
func isBefore(a, b *etree.Element) bool {
	first, ok := day(a)
	second, alsoOK := day(b)
	return ok && alsoOK && first.Before(second)
}

// dateFrom dates the record by e's date and time, unless something earlier in the message did.
func (r *reader) dateFrom(e *etree.Element) {
	date, ok := day(e)
	if !ok || !r.Time.IsZero() {
		return
	}
	stamp := date.Format(time.DateOnly) + "T" + safexml.Text(e, "time")
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if t, err := time.ParseInLocation(layout, stamp, record.Belgium); err == nil {
			r.Time = t
			return
		}
	}
	r.Time, r.DateOnly = date, true
}

// moment gives the date and time inside e for display. What is no date is shown as written.
func (r *reader) moment(e *etree.Element) string {
	date := r.shown.FirstText(safexml.Child(e, "date"), safexml.Child(e, "yearmonth"), safexml.Child(e, "year"))
	when := record.Words(showDate(date), showTime(r.shown.Text(e, "time")))
	if e != nil && strings.HasSuffix(e.Tag, "moment") { // only there is a text part of the date
		when = record.Words(when, r.freeText(e))
	}
	return when
}

func showDate(value string) string {
	if t, ok := parse(time.DateOnly, value); ok {
		return t.Format(say.Date)
	}
	return value
}

func showTime(value string) string {
	if t, err := time.Parse(time.TimeOnly, value); err == nil && t.Second() == 0 {
		return t.Format(say.Clock)
	}
	return value
}

func (r *reader) checkMoments(within *etree.Element) {
	isMoment := func(e *etree.Element) bool { return e.Tag == "date" || e.Tag == "time" || e.Tag == "expirationdate" }
	for _, e := range safexml.Descendants(within, isMoment) {
		value := safexml.Text(e)
		if e.Tag != "time" {
			if _, ok := parse(time.DateOnly, value); !ok {
				r.note(record.Problem, "impossible-date", say.T("The date %q does not exist, or is not written as year-month-day.", value))
			}
		} else if _, ok := parse(time.TimeOnly, value); !ok && value != "24:00:00" {
			r.note(record.Problem, "impossible-date", say.T("The time %q does not exist, or is not written as hours:minutes:seconds.", value))
		}
	}
}
