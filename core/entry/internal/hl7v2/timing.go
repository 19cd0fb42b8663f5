package hl7v2

import (
	"regexp"
	"strings"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// timing is what the old TQ field and the TQ1 segment both say, in words.
type timing struct {
	quantity, pattern, clock, lasting say.Text
	start, end                        string
	priority                          say.Text
	condition, text                   string
	each                              say.Text
	total                             string
	conjunction                       say.Text
}

func (t timing) words() say.Text {
	var quantity, lasting, each, total say.Text
	if !t.quantity.IsZero() {
		quantity = say.T("each time: %s", t.quantity)
	}
	if !t.lasting.IsZero() {
		lasting = codes.For(t.lasting)
	}
	if !t.each.IsZero() {
		each = say.T("over %s", t.each)
	}
	if t.total != "" {
		total = say.T("%s in all", codes.Times(t.total))
	}
	return say.Join(", ", say.Join(" ", t.pattern, t.clock, lasting), quantity, each, codes.Between(t.start, t.end), total, t.priority,
		say.Verbatim(t.condition), say.Verbatim(t.text), t.conjunction)
}

// timingField reads the TQ type, as in ORC-7 and RXE-1.
func timingField(field *value) (lines []say.Text) {
	for _, tq := range field.all() {
		t := timing{
			quantity: perOccurrence(tq.part(1)), pattern: pattern(tq.part(2).part(1)), clock: clockTimes(tq.part(2).part(2)),
			start: tq.part(4).time(), end: tq.part(5).time(), priority: codes.Priority.Words(tq.part(6).take()),
			condition: tq.part(7).take(), text: tq.part(8).take(), conjunction: conjunction(tq.part(9)),
			each: letterPeriod(tq.part(11).part(1), codes.Lasting), total: tq.part(12).take(),
		}
		duration := tq.part(3)
		if count, is := strings.CutPrefix(duration.peek(), "X"); is && t.total == "" && duration.take() != "" {
			t.total = count
		} else if strings.EqualFold(duration.peek(), "INDEF") && duration.take() != "" {
			t.lasting = say.T("an indefinite time")
		} else {
			t.lasting = letterPeriod(duration, codes.Lasting)
		}
		lines = append(lines, t.words())
	}
	return lines
}

// timingSegment reads a TQ1.
func timingSegment(tq1 *value) say.Text {
	var patterns, clocks []say.Text
	for _, repeat := range tq1.part(3).all() {
		patterns = append(patterns, pattern(repeat.part(1)))
	}
	for _, interval := range tq1.part(5).all() {
		patterns = append(patterns, interval.period(codes.Every))
	}
	for _, clock := range tq1.part(4).all() {
		clocks = append(clocks, clockTimes(clock))
	}
	return timing{
		quantity: perOccurrence(tq1.part(2)), pattern: say.Join(", ", patterns...), clock: say.Join(", ", clocks...),
		lasting: tq1.part(6).period(codes.Lasting), start: tq1.part(7).time(), end: tq1.part(8).time(),
		priority: tq1.part(9).words(codes.Priority), condition: tq1.part(10).lines(), text: tq1.part(11).lines(),
		conjunction: conjunction(tq1.part(12)), each: tq1.part(13).period(codes.Lasting), total: tq1.part(14).take(),
	}.words()
}

// perOccurrence gives nothing for a bare 1, which is what an empty field means too.
func perOccurrence(quantity *value) say.Text {
	if quantity.peek() == "1" {
		quantity.take()
		return say.Text{}
	}
	return quantity.quantity()
}

func pattern(v *value) say.Text {
	if v != nil && v.depth == subcomponent {
		return patternCode(codes.Coded{Code: v.take()})
	}
	return patternCode(v.coded())
}

func patternCode(c codes.Coded) say.Text {
	if c.System == "" || c.System == codes.RepeatPattern.System {
		if words, known := codes.Pattern(c.Code); known {
			if strings.EqualFold(c.Display, words.String()) {
				return words
			}
			return say.Join(" ", words, codes.Aside(say.Verbatim(c.Display)))
		}
		if c.Display == "" && strings.Contains(c.Code, " ") { // the sender's words, where the code belongs
			return say.Verbatim(c.Code)
		}
		c.Table.System = codes.RepeatPattern.System
	}
	return c.Words()
}

var clockTime = regexp.MustCompile(`^(\d\d)(\d\d)(00)?$`)

// clockTimes reads times of day, such as 0800,2000.
func clockTimes(v *value) say.Text {
	if v.peek() == "" || len(v.raw) > record.MaxShown {
		return say.Text{}
	}
	times := strings.Split(v.take(), ",")
	for i, written := range times {
		times[i] = clockTime.ReplaceAllString(strings.TrimSpace(written), "$1:$2")
	}
	return say.T("at %s", strings.Join(times, ", "))
}

var lettered = regexp.MustCompile(`^([SMHDWL])(\d+(?:\.\d+)?)$`)

// letterPeriod reads a length of time such as D5 or H1.
func letterPeriod(v *value, inWords func(value, unit string) say.Text) say.Text {
	m := lettered.FindStringSubmatch(strings.ToUpper(v.peek()))
	if m == nil {
		return say.Text{}
	}
	v.take()
	return inWords(m[2], codes.HL7TimeUnits[m[1]])
}

// conjunction says how a timing relates to the next.
func conjunction(v *value) say.Text {
	words, known := map[string]say.Text{"S": say.T("and then"), "A": say.T("and at the same time")}[v.peek()]
	if known {
		v.take()
	}
	return words
}
