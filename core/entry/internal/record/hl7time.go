package record

import (
	"strings"
	"time"

	"tsdesk/internal/ground/say"
)

// ParseHL7Time reads the TS type of HL7 versions 2 and 3, from a day down to fractions of a second, with or without
// a zone. It also gives the number of digits before any fraction: 8 for a day, 14 for a second.
func ParseHL7Time(value string) (t time.Time, digits int, ok bool) {
	const full = "20060102150405"
	digits = len(value) - len(strings.TrimLeft(value, "0123456789"))
	if digits < 8 || digits > len(full) || digits%2 != 0 {
		return time.Time{}, 0, false
	}
	layout := full[:digits]
	if strings.ContainsAny(value, "+-") {
		layout += "-0700"
	}
	t, err := time.ParseInLocation(layout, value, Belgium)
	return t, digits, err == nil
}

// ShowHL7Time gives such a time for display, in the zone that it was written in. Anything else stays as written.
func ShowHL7Time(value string) string {
	t, digits, ok := ParseHL7Time(value)
	switch {
	case !ok:
		return value
	case digits == 8:
		return t.Format(say.Date)
	}
	return t.Format(say.DateTime)
}

// ShowHL7Moment is ShowHL7Time with the zone added, where that is not Belgium's.
// A month without a day is shown as a date too.
func ShowHL7Moment(value string) string {
	if month, err := time.Parse("200601", value); err == nil {
		return month.Format("01/2006")
	}
	t, _, ok := ParseHL7Time(value)
	if zone := t.Format("-07:00"); ok && zone != t.In(Belgium).Format("-07:00") {
		return ShowHL7Time(value) + " " + zone
	}
	return ShowHL7Time(value)
}
