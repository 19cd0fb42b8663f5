package kit

import (
	"strconv"
	"time"

	"tsdesk/internal/ground/say"
)

// Number groups thousands with a space, which reads the same in all three languages.
func Number[I ~int | ~int64](n I) say.Text {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "\u00a0" + digits[i:]
	}
	return say.Verbatim(digits)
}

// Span is a duration as people say it.
func Span(d time.Duration) say.Text {
	minutes := int(d.Round(time.Minute) / time.Minute)
	switch {
	case d < time.Minute:
		return say.T("%d s", int(max(d, 0)/time.Second))
	case minutes < 60:
		return say.T("%d min", minutes)
	case minutes < 48*60:
		return say.T("%d h %02d min", minutes/60, minutes%60)
	}
	return say.N(minutes/(24*60), "%d day", "%d days")
}

// Weekday is a day's name.
func Weekday(d time.Weekday) say.Text {
	return [...]say.Text{
		say.T("Sunday"), say.T("Monday"), say.T("Tuesday"), say.T("Wednesday"), say.T("Thursday"), say.T("Friday"), say.T("Saturday"),
	}[d]
}

// Month is a month's name.
func Month(m time.Month) say.Text {
	return [...]say.Text{
		say.T("January"), say.T("February"), say.T("March"), say.T("April"), say.T("May"), say.T("June"), say.T("July"),
		say.T("August"), say.T("September"), say.T("October"), say.T("November"), say.T("December"),
	}[m-1]
}

// ShortDate is a day in figures, after its weekday.
func ShortDate(t time.Time) say.Text {
	return say.Join(" ", Weekday(t.Weekday()), say.Verbatim(t.Format(say.Date)))
}

// LongDate is a day in words.
func LongDate(t time.Time) say.Text {
	return say.Join(" ", Weekday(t.Weekday()), say.Verbatim(strconv.Itoa(t.Day())), Month(t.Month()), say.Verbatim(strconv.Itoa(t.Year())))
}

// ID is the number of a bag or entry. It is not grouped, so that it can be typed as it is shown.
func ID(id int64) say.Text { return say.Verbatim(strconv.FormatInt(id, 10)) }
