package record

import (
	"strconv"

	"tsdesk/internal/say"
)

// Lasting puts a length of time in words. The unit is a UCUM code; any other is shown as written.
func Lasting(value, unit string) say.Text {
	if n, err := strconv.ParseFloat(value, 64); err == nil && n == 1 {
		if one, ok := oneOf[unit]; ok {
			return one
		}
	}
	switch unit {
	case "h", "hr":
		return say.T("%s hours", value)
	case "d":
		return say.T("%s days", value)
	case "wk":
		return say.T("%s weeks", value)
	case "mo":
		return say.T("%s months", value)
	case "a":
		return say.T("%s years", value)
	}
	return say.Verbatim(Words(value, unit))
}

var oneOf = map[string]say.Text{
	"h": say.T("one hour"), "hr": say.T("one hour"), "d": say.T("one day"),
	"wk": say.T("one week"), "mo": say.T("one month"), "a": say.T("one year"),
}

var each = map[string]say.Text{
	"h": say.T("every hour"), "d": say.T("every day"), "wk": say.T("every week"), "mo": say.T("every month"), "a": say.T("every year"),
}

// Every puts an interval in words.
func Every(count float64, unit string) say.Text {
	if text, ok := each[unit]; ok && count == 1 {
		return text
	}
	return say.T("every %s", Lasting(strconv.FormatFloat(count, 'f', -1, 64), unit))
}
