package codes

import (
	"regexp"
	"strconv"
	"strings"

	"tsdesk/internal/ground/say"
)

// timeUnit has the phrases for one unit of time.
type timeUnit struct {
	one, each, per say.Text
	many           func(value string) say.Text
}

var (
	second = timeUnit{say.T("one second"), say.T("every second"), say.T("a second"), func(v string) say.Text { return say.T("%s seconds", v) }}
	minute = timeUnit{say.T("one minute"), say.T("every minute"), say.T("a minute"), func(v string) say.Text { return say.T("%s minutes", v) }}
	hour   = timeUnit{say.T("one hour"), say.T("every hour"), say.T("an hour"), func(v string) say.Text { return say.T("%s hours", v) }}
	day    = timeUnit{say.T("one day"), say.T("every day"), say.T("a day"), func(v string) say.Text { return say.T("%s days", v) }}
	week   = timeUnit{say.T("one week"), say.T("every week"), say.T("a week"), func(v string) say.Text { return say.T("%s weeks", v) }}
	month  = timeUnit{say.T("one month"), say.T("every month"), say.T("a month"), func(v string) say.Text { return say.T("%s months", v) }}
	year   = timeUnit{say.T("one year"), say.T("every year"), say.T("a year"), func(v string) say.Text { return say.T("%s years", v) }}
)

// timeUnits has UCUM's codes, KMEHR's, and the English words that senders put in their place.
var timeUnits = map[string]timeUnit{
	"s": second, "second": second, "seconds": second,
	"min": minute, "minute": minute, "minutes": minute,
	"h": hour, "hr": hour, "hour": hour, "hours": hour,
	"d": day, "day": day, "days": day,
	"wk": week, "week": week, "weeks": week,
	"mo": month, "month": month, "months": month,
	"a": year, "year": year, "years": year,
}

// IsTimeUnit reports whether Lasting has words for a unit.
func IsTimeUnit(unit string) bool { return timeUnits[strings.ToLower(unit)].many != nil }

func isOne(value string) bool {
	n, err := strconv.ParseFloat(value, 64)
	return err == nil && n == 1
}

// Lasting puts a length of time in words.
func Lasting(value, unit string) say.Text {
	u, known := timeUnits[strings.ToLower(unit)]
	switch {
	case !known || value == "":
		return Amount(value, Coded{Code: unit})
	case isOne(value):
		return u.one
	}
	return u.many(value)
}

// Every puts an interval in words.
func Every(value, unit string) say.Text {
	if u, known := timeUnits[strings.ToLower(unit)]; known && isOne(value) {
		return u.each
	}
	return say.T("every %s", Lasting(value, unit))
}

// Times puts a count in words.
func Times(count string) say.Text {
	if most, isLimit := strings.CutPrefix(count, atMost); isLimit {
		return say.T("at most %s", Times(most))
	}
	switch count {
	case "":
		return say.Text{}
	case "1":
		return say.T("once")
	case "2":
		return say.T("twice")
	}
	return say.T("%s times", count)
}

// Frequency says how often something happens in a period, as in "3 times a day". The count may be empty.
func Frequency(count, period, unit string) say.Text {
	u, known := timeUnits[strings.ToLower(unit)]
	switch most, isLimit := strings.CutPrefix(count, atMost); {
	case isLimit && most == "1" && !isOne(period) && period != "":
		return say.T("at most %s", say.Join(" ", Times(most), Every(period, unit)))
	case isLimit:
		return say.T("at most %s", Frequency(most, period, unit))
	case period == "" && unit == "":
		return Times(count)
	case count == "" || count == "1" && !isOne(period):
		return Every(period, unit)
	case known && isOne(period):
		return say.Join(" ", Times(count), u.per)
	}
	return say.Join(" ", Times(count), Every(period, unit))
}

// For says how long a treatment goes on.
func For(length say.Text) say.Text {
	return say.Join(" ", say.Versions("for", "gedurende", "pendant"), length)
}

// Between gives a period by its ends. Either may be missing.
func Between(start, end string) say.Text {
	var from, until say.Text
	if start != "" {
		from = say.T("from %s", start)
	}
	if end != "" {
		until = say.T("until %s", end)
	}
	return say.Join(" ", from, until)
}

var (
	intervalCode = regexp.MustCompile(`^Q(\d*)([SMHDWL])$`)
	weekdaysCode = regexp.MustCompile(`^Q(\d*)J([1-7]+)$`)
	timesCode    = regexp.MustCompile(`^(\d+)ID$`)
)

// HL7TimeUnits gives the UCUM code for each letter by which HL7 v2 names a unit of time. M is a minute; L is a month.
var HL7TimeUnits = map[string]string{"S": "s", "M": "min", "H": "h", "D": "d", "W": "wk", "L": "mo"}

// Pattern puts a repeat pattern of HL7 in words, such as BID, Q8H, Q2J1, 5ID, PCV or PRNQ6H. Several may be given, with
// spaces between them.
func Pattern(pattern string) (words say.Text, known bool) {
	const longest = 200
	if len(pattern) > longest {
		return say.Text{}, false
	}
	var parts []say.Text
	for code := range strings.FieldsSeq(strings.ToUpper(pattern)) {
		code, asNeeded := strings.CutPrefix(code, "PRN")
		if code != "" {
			part := onePattern(code)
			if part.IsZero() {
				return say.Text{}, false
			}
			parts = append(parts, part)
		}
		if asNeeded {
			parts = append(parts, RepeatPattern.Words("PRN"))
		}
	}
	return say.Join(", ", parts...), len(parts) > 0
}

func onePattern(code string) say.Text {
	count := func(digits string) string {
		if digits == "" {
			return "1"
		}
		return digits
	}
	if words, known := RepeatPattern.Lookup(code); known {
		return words
	}
	if m := intervalCode.FindStringSubmatch(code); m != nil {
		return Every(count(m[1]), HL7TimeUnits[m[2]])
	}
	if m := weekdaysCode.FindStringSubmatch(code); m != nil {
		parts := []say.Text{Every(count(m[1]), "wk")}
		for _, number := range m[2] {
			parts = append(parts, Weekday.Words(string(number)))
		}
		return say.Join(", ", parts...)
	}
	if m := timesCode.FindStringSubmatch(code); m != nil {
		return Frequency(m[1], "1", "d")
	}
	words, _ := EventTiming.Lookup(code)
	return words
}

// Offset says that something is due a length of time from daily events, as in "45 minutes before breakfast".
// An event that does not say before or after counts as after, and bedtime as before.
func Offset(length say.Text, events []string) say.Text {
	var parts []say.Text
	previous := ""
	for _, event := range events {
		words, direction := EventTiming.Words(event), ""
		switch code := strings.ToUpper(event); {
		case code == "HS":
			words = say.T("%s before bedtime", length)
		case !EventTiming.Knows(code) || !strings.HasPrefix(code, "AC") && !strings.HasPrefix(code, "PC") && code != "PHS":
			words = say.T("%s later than: %s", length, words)
		default:
			if direction = code[:1]; direction != previous {
				words = say.Join(" ", length, words)
			}
		}
		parts, previous = append(parts, words), direction
	}
	return And(parts...)
}

// And joins texts with that word, leaving out the empty ones.
func And(texts ...say.Text) say.Text {
	var parts []say.Text
	for _, text := range texts {
		if !text.IsZero() {
			parts = append(parts, say.Versions("and", "en", "et"), text)
		}
	}
	return say.Join(" ", parts[min(1, len(parts)):]...)
}

// Cycle says that what was said before holds in each cycle of some length.
func Cycle(length say.Text) say.Text { return say.T("in each cycle of %s", length) }

// Exactly is for times that whoever gives the medicine may not shift.
var Exactly = say.T("at exactly these times")
