package hl7v2

import (
	"slices"
	"strings"

	"tsdesk/core/entry/internal/record"
)

// separatorsPerPart is how many of a message's separators cost as much as one element of XML. Most values are empty.
const separatorsPerPart = 2

// Prepare implements record.Preparer.
func (Format) Prepare(in *record.Input, budget *record.Budget) {
	m := meter{left: budget.Left() * separatorsPerPart}
	for start := 0; start < len(in.Text); {
		end := len(in.Text)
		if at := strings.IndexAny(in.Text[start:], "\r\n"); at >= 0 {
			end = start + at + 1
		}
		if fits := m.take(in.Text[start:end]); fits < end-start {
			in.Text, in.Cut = strings.Clone(in.Text[:start+fits]), true
		}
		start = end
	}
	budget.Spend(budget.Left() - m.left/separatorsPerPart)
}

// meter counts the separators of an entry's lines.
type meter struct {
	left      int
	separates [256]bool
	control   int      // what the last ORC cost
	steps     []string // the kinds of pharmacy segment that have followed it
}

// take gives the length of as much of a line as fits.
func (m *meter) take(line string) int {
	const bytesPerSeparator = 100
	bare := strings.TrimLeft(line, framing+" \t")
	if d, ok := delimitersOf(bare); ok {
		for _, mark := range []string{d.field, d.component, d.repetition, d.escape, d.subcomponent} {
			m.separates[mark[0]] = true
		}
	}
	name, before := bare[:min(len(bare), len("ORC"))], m.left
	if slices.Contains(m.steps, name) { // a further medicine under one ORC, which is then shown once more
		m.left -= m.control
	} else if _, isPharmacy := pharmacySegments[name]; isPharmacy {
		m.steps = append(m.steps, name)
	}
	for i := range len(line) {
		if i == 0 || m.separates[line[i]] {
			if m.left--; m.left < 0 {
				return i
			}
		}
	}
	if name == "ORC" {
		m.control, m.steps = before-m.left+len(line)/bytesPerSeparator, nil
	}
	return len(line)
}
