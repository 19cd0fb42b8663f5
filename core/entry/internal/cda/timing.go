package cda

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/fhir"
	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// timings reads a set of times. Each narrows those before it, adds to them, or is an exception to them.
func (r *reader) timings(all []*etree.Element) say.Text {
	var parts, alternatives []say.Text
	repeats, excepted := false, false
	for _, e := range all {
		operator := safexml.Attr(e, "operator")
		if excepted && (operator == "I" || operator == "") {
			continue // in words it would read as one more exception, so it is left to be listed as not understood
		}
		words := r.timing(e)
		if slices.Contains([]string{"A", "I", "E"}, operator) {
			r.technical.Add("operator", r.shown.Attr(e, "operator"))
		}
		if excepted = excepted || operator == "E"; operator == "E" && !words.IsZero() {
			words = say.T("except %s", words)
		}
		// Without an operator a time is added. But senders also leave it out after a period, which they mean to narrow.
		if adds := operator == "I" || operator == ""; !adds || !repeats || !isRepeating(e) {
			parts, alternatives = append(parts, codes.And(alternatives...)), nil
		}
		alternatives, repeats = append(alternatives, words), isRepeating(e)
	}
	return say.Join(", ", append(parts, codes.And(alternatives...))...)
}

func isRepeating(e *etree.Element) bool {
	return firstChild(e, "period", "frequency", "event", "comp") != nil
}

// timing reads a moment, a period, something that repeats, a daily event, or a set of them.
func (r *reader) timing(e *etree.Element) say.Text {
	if e == nil {
		return say.Text{}
	}
	if e.NamespaceURI() == "http://hl7.org/fhir" {
		words, whole := fhir.Timing(e, &r.technical)
		if whole {
			r.shown.Skip(e)
		}
		return words
	}
	var length say.Text
	if width := r.quantity(safexml.Child(e, "width")); !width.IsZero() {
		length = codes.For(width)
	}
	moment := cmp.Or(r.time(e), r.time(safexml.Child(e, "center")))
	return say.Join(", ", say.Verbatim(moment), codes.Between(r.time(safexml.Child(e, "low")), r.time(safexml.Child(e, "high"))),
		length, r.periodic(e), r.event(e), r.timings(safexml.Children(e, "comp")))
}

// event reads a time that goes by a meal or by sleep. Its offset is negative before the event, though senders often
// leave that to the event's code.
func (r *reader) event(e *etree.Element) say.Text {
	event, offset := safexml.Child(e, "event"), safexml.Child(e, "offset")
	words, code := r.concept(event, codes.EventTiming), safexml.Attr(event, "code")
	start := cmp.Or(firstChild(offset, "low", "center"), offset)
	value, negative := strings.CutPrefix(safexml.Attr(start, "value"), "-")
	before, after := strings.HasPrefix(code, "AC") || code == "HS", strings.HasPrefix(code, "PC") || code == "WAKE"
	if value == "" || !codes.IsTimeUnit(safexml.Attr(start, "unit")) || !before && (!after || negative) {
		return words
	}
	r.technical.Add("offset", r.shown.Attr(start, "value"))
	r.technical.Add("event", words.String())
	return codes.Offset(codes.Lasting(value, r.shown.Attr(start, "unit")), []string{code})
}

// periodic reads what repeats: how often, and where in each period.
func (r *reader) periodic(e *etree.Element) say.Text {
	period, phase := safexml.Child(e, "period"), safexml.Child(e, "phase")
	often := say.Join(", ", r.frequency(safexml.Child(e, "frequency")), r.interval(period))
	if often.IsZero() {
		return often
	}
	width := safexml.Child(phase, "width")
	switch {
	case inDays(width) >= 1 && inDays(period) >= inDays(width):
		often = say.Join(" ", codes.For(r.quantity(width)), codes.Cycle(r.quantity(period)))
		often = say.Join(", ", often, r.anchor(safexml.Child(phase, "low")))
	case inDays(width) > 0 && inDays(width) < 1:
		often = say.Join(", ", r.inPhase(often, e), say.T("over %s", r.quantity(width)))
	default:
		often = r.inPhase(often, e)
	}
	// The Dutch isFlexible and the standard's institutionSpecified both say whether the times may be shifted.
	switch flexible := safexml.Attr(e, "isFlexible"); flexible {
	case "false":
		often = say.Join(", ", often, codes.Exactly)
		fallthrough
	case "true":
		r.technical.Add("isFlexible", r.shown.Attr(e, "isFlexible"))
	}
	switch safexml.Attr(e, "institutionSpecified") {
	case "true":
		often = say.T("%s, the exact times being free", often)
		fallthrough
	case "false":
		r.shown.Attr(e, "institutionSpecified")
	}
	return often
}

// frequency reads the Dutch way to say how many times in a period.
func (r *reader) frequency(e *etree.Element) say.Text {
	times, per := safexml.Child(e, "numerator"), safexml.Child(e, "denominator")
	bounds := cmp.Or(safexml.Child(times, "uncertainRange"), times)
	low, high := safexml.Child(bounds, "low"), safexml.Child(bounds, "high")
	if safexml.Attr(per, "value") == "" || safexml.Attr(per, "unit") == "" || safexml.Attr(times, "value")+safexml.Attr(high, "value") == "" {
		return say.Text{}
	}
	count := r.shown.Attr(times, "value")
	if count == "" {
		count = codes.Span(r.shown.Attr(low, "value"), r.shown.Attr(high, "value"))
	}
	return codes.Frequency(count, r.shown.Attr(per, "value"), r.shown.Attr(per, "unit"))
}

// interval reads a period. Three times a day is written as a period of 0.3333 days.
func (r *reader) interval(period *etree.Element) say.Text {
	if safexml.Attr(period, "value") == "" {
		if span := r.quantity(period); !span.IsZero() {
			return say.T("every %s", span)
		}
		return say.Text{}
	}
	value, unit := r.shown.Attr(period, "value"), r.shown.Attr(period, "unit")
	if share, err := strconv.ParseFloat(value, 64); err == nil && share >= 0.01 && share <= 0.5 && codes.IsTimeUnit(unit) {
		if times := math.Round(1 / share); math.Abs(times*share-1) <= 0.011 {
			r.technical.Add("period", value+" "+unit)
			return codes.Frequency(strconv.Itoa(int(times)), "1", unit)
		}
	}
	return codes.Every(value, unit)
}

// inDays gives a length of time, or zero for anything else. Months and years are near enough to compare by.
func inDays(e *etree.Element) float64 {
	value, _ := strconv.ParseFloat(safexml.Attr(e, "value"), 64)
	return value * secondsIn[safexml.Attr(e, "unit")] / secondsIn["d"]
}

var secondsIn = map[string]float64{"s": 1, "min": 60, "h": 3600, "d": 86_400, "wk": 604_800, "mo": 2_629_800, "a": 31_557_600}

// inPhase adds to how often something repeats when it does. The phase is one occurrence, often on a day in 1970, of
// which only the weekday or the time of day is meant.
func (r *reader) inPhase(often say.Text, e *etree.Element) say.Text {
	phase, alignment, days := safexml.Child(e, "phase"), safexml.Attr(e, "alignment"), inDays(safexml.Child(e, "period"))
	start, end := cmp.Or(firstChild(phase, "low", "center"), phase), safexml.Child(phase, "high")
	from, digits, ok := record.ParseHL7Time(safexml.Attr(start, "value"))
	if !ok || !slices.Contains([]string{"", "DW", "HD"}, alignment) {
		return often
	}
	if unit := safexml.Attr(safexml.Child(e, "period"), "unit"); (unit == "mo" || unit == "a") && from.Year() <= 1970 && from.YearDay() > 1 {
		return often // it names a day of the month or of the year
	}
	until, untilDigits, ends := record.ParseHL7Time(safexml.Attr(end, "value"))
	if ends && (until.Before(from) || until.Sub(from) > 24*time.Hour) {
		return often
	}
	r.technical.Add("phase", record.Words(r.shown.Attr(start, "value"), r.shown.Attr(e, "alignment")))
	var clock say.Text
	wholeDay := days >= 2 && from.Format(say.Clock) == "00:00" && (!ends || until.Sub(from) >= 23*time.Hour)
	switch {
	case wholeDay && (untilDigits > 8 || until.Equal(from) || safexml.Attr(end, "inclusive") == "false"):
		r.technical.Add("phase", record.Words(r.shown.Attr(end, "value"), r.shown.Attr(end, "inclusive")))
	case wholeDay || digits == 8:
	case ends:
		r.technical.Add("phase", r.shown.Attr(end, "value"))
		clock = say.T("between %s and %s", from.Format(say.Clock), until.Format(say.Clock))
	default:
		clock = say.T("at %s", from.Format(say.Clock))
	}
	switch weekday := strings.ToLower(from.Weekday().String()); {
	case days == 7:
		return say.Join(" ", everyWeekday[from.Weekday()], clock)
	case alignment == "DW" || days > 7 && math.Mod(days, 7) == 0:
		return say.Join(", ", often, say.Join(" ", codes.Weekday.Words(weekday), clock), r.anchor(start))
	case days == 1:
		return say.Join(" ", often, clock)
	case days > 1:
		return say.Join(", ", say.Join(" ", often, clock), r.anchor(start))
	case clock.IsZero():
		return often
	}
	return say.Join(", ", often, say.T("one of them %s", clock))
}

var everyWeekday = [7]say.Text{
	say.T("every Sunday"), say.T("every Monday"), say.T("every Tuesday"), say.T("every Wednesday"),
	say.T("every Thursday"), say.T("every Friday"), say.T("every Saturday"),
}

// anchor gives the day from which a cycle is counted. A day in 1970 stands for any.
func (r *reader) anchor(start *etree.Element) say.Text {
	day, _, ok := record.ParseHL7Time(safexml.Attr(start, "value"))
	if !ok || day.Year() <= 1970 {
		return say.Text{}
	}
	r.technical.Add("phase", r.shown.Attr(start, "value"))
	return say.T("counted from %s", day.Format(say.Date))
}
