package hl7v2

import (
	"encoding/hex"
	"strings"

	"tsdesk/core/internal/base/safexml"
)

// delimiters are a message's own, from MSH-1 and MSH-2.
type delimiters struct{ field, component, repetition, escape, subcomponent string }

// delimitersOf reads the start of an MSH, FHS or BHS segment.
func delimitersOf(line string) (*delimiters, bool) {
	if len(line) < 9 || line[:3] != "MSH" && line[:3] != "FHS" && line[:3] != "BHS" {
		return nil, false
	}
	marks := line[3:8]
	for i := range len(marks) {
		c := marks[i]
		isWord := c >= '0' && c <= '9' || c|0x20 >= 'a' && c|0x20 <= 'z'
		if c <= ' ' || c > '~' || isWord || strings.IndexByte(marks, c) != i {
			return nil, false
		}
	}
	return &delimiters{marks[0:1], marks[1:2], marks[2:3], marks[3:4], marks[4:5]}, true
}

// segment is one line of a message. Values keep their escape sequences until they are shown.
type segment struct {
	*delimiters
	name    string
	line    string
	written string // line with its nulls
}

// message is the segments from one MSH up to the next.
type message []segment

// framing is what MLLP puts around a message, and what editors and fixed-width columns put after it.
const framing = "\x0b\x1c\x1a\x00"

// split gives the messages of an entry: one, unless it is a batch.
func split(text string) []message {
	var messages []message
	var current *delimiters
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\r' || r == '\n' }) {
		line = strings.TrimRight(strings.TrimLeft(line, framing+" \t"), framing)
		if d, ok := delimitersOf(line); ok {
			if line[:3] != "MSH" {
				continue
			}
			current, messages = d, append(messages, nil)
		}
		if current != nil && line != "" {
			if strings.Count(line, current.field) != obxValue { // spaces at the end of a value are signed with it
				line = strings.TrimRight(line, " \t")
			}
			name, _, _ := strings.Cut(line, current.field)
			messages[len(messages)-1] = append(messages[len(messages)-1], segment{current, name, line, line})
		}
	}
	return messages
}

// null is how a sender says that a value has been removed.
const null = `""`

// splitForReading is split without the nulls. Observations keep theirs, because those are signed.
func splitForReading(text string) []message {
	messages := split(text)
	for _, m := range messages {
		for i, s := range m {
			if s.name != "OBX" && strings.Contains(s.line, null) {
				m[i].line = s.withoutNulls()
			}
		}
	}
	return messages
}

func (s segment) withoutNulls() string {
	var line strings.Builder
	separators := s.field + s.repetition + s.component + s.subcomponent
	for rest := s.line; rest != ""; {
		end := strings.IndexAny(rest, separators)
		if end < 0 {
			end = len(rest)
		}
		if strings.TrimSpace(rest[:end]) != null {
			line.WriteString(rest[:end])
		}
		next := min(end+1, len(rest))
		line.WriteString(rest[end:next])
		rest = rest[next:]
	}
	return line.String()
}

// isNull reports whether the sender removed a field, rather than leaving it out.
func (s segment) isNull(field int) bool { return field > 0 && nth(s.written, s.field, field+1) == null }

// nth gives the piece at a position counted from 1, or nothing.
func nth(s, separator string, n int) string {
	for piece := range strings.SplitSeq(s, separator) {
		if n--; n == 0 {
			return piece
		}
	}
	return ""
}

// get gives a field by its number in the standard.
func (s segment) get(field int) string {
	if s.name == "MSH" { // its first field is the separator itself
		field--
	}
	return nth(s.line, s.field, field+1)
}

// repeats gives a field's repetitions; an empty field has none.
func (s segment) repeats(field int) []string {
	if value := s.get(field); value != "" {
		return strings.Split(value, s.repetition)
	}
	return nil
}

// at gives a component of a field's first repetition.
func (s segment) at(field, component int) string {
	return nth(nth(s.get(field), s.repetition, 1), s.component, component)
}

// text is at for display.
func (s segment) text(field, component int) string { return s.plain(s.at(field, component)) }

// plain resolves escape sequences. Those that it does not know stay as written.
func (d *delimiters) plain(value string) string {
	var text strings.Builder
	for {
		before, rest, _ := strings.Cut(value, d.escape)
		sequence, after, closed := strings.Cut(rest, d.escape)
		if !closed {
			break
		}
		text.WriteString(before)
		text.WriteString(d.resolve(sequence))
		value = after
	}
	return strings.TrimSpace(text.String() + value)
}

func (d *delimiters) resolve(sequence string) string {
	switch sequence {
	case "F":
		return d.field
	case "S":
		return d.component
	case "R":
		return d.repetition
	case "T":
		return d.subcomponent
	case "E":
		return d.escape
	case "H", "N":
		return ""
	case ".br", ".sp":
		return "\n"
	}
	if digits, ok := strings.CutPrefix(sequence, "X"); ok {
		if data, err := hex.DecodeString(digits); err == nil {
			return safexml.DecodeAs(data, "").Text
		}
	}
	return d.escape + sequence + d.escape
}
