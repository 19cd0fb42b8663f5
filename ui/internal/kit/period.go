package kit

import (
	"strings"
	"time"

	"tsdesk/internal/ground/say"
)

// Period is two days as the user typed them. An empty one leaves that side open.
type Period struct{ From, To string }

// Range gives the start of the first day and the end, exclusive, of the last. An open side is the zero time.
func (p Period) Range(zone *time.Location) (start, end time.Time, err error) {
	if start, err = parseDay(p.From, zone); err != nil {
		return start, end, err
	}
	if end, err = parseDay(p.To, zone); err != nil || end.IsZero() {
		return start, end, err
	}
	if end.Before(start) {
		return start, end, say.Errorf("The period ends before it starts. Swap the two dates.")
	}
	return start, end.AddDate(0, 0, 1), nil
}

func parseDay(typed string, zone *time.Location) (time.Time, error) {
	plain := strings.NewReplacer("-", "/", ".", "/", " ", "").Replace(strings.TrimSpace(typed))
	if plain == "" {
		return time.Time{}, nil
	}
	for _, layout := range []string{"2/1/2006", "2006/1/2", "02012006"} {
		if day, err := time.ParseInLocation(layout, plain, zone); err == nil && day.Year() >= 1900 {
			return day, nil
		}
	}
	return time.Time{}, say.Errorf("“%s” is not a date. Write day/month/year, as in 31/01/2026.", typed)
}

// LastDays is the period of n days that ends with today.
func LastDays(today time.Time, n int) Period {
	return Period{From: today.AddDate(0, 0, 1-n).Format(say.Date), To: today.Format(say.Date)}
}

// Picker edits the period, and calls chosen for a preset or Enter.
func (p *Period) Picker(today time.Time, chosen func()) *Box {
	presets, current := []Period{LastDays(today, 1), LastDays(today, 7), LastDays(today, 30), {}}, -1
	for i, preset := range presets {
		if preset == *p {
			current = i
		}
	}
	day := func(value *string) Object { return Width(112, NewInput(value, say.T("dd/mm/yyyy")).OnEnter(chosen)) }
	return Row(
		Segments(current, func(i int) { *p = presets[i]; chosen() }, say.T("Today"), say.T("7 days"), say.T("30 days"), say.T("All")),
		Muted(say.T("from")), day(&p.From), Muted(say.T("to")), day(&p.To),
	).Gap(8).Hug()
}
