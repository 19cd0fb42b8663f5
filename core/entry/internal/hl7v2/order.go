package hl7v2

import (
	"cmp"
	"slices"

	"tsdesk/core/entry/internal/record"
)

// layout says in which fields one of the pharmacy segments has what they share. Zero means that it has not.
type layout struct {
	code, supplementary            int
	dose, doseMax, unit, form, per int
	timing                         int
	rate, strength, volume, supply int // each is followed by its unit
	daily, indication              int
	instructions, pharmacy         int // for whoever gives the medicine, and for whoever dispenses it
	repeats, repeatsLeft           int
	substitution, number           int
	start, end, by, lot, expiry    int
	maker                          int
}

var pharmacySegments = map[string]layout{
	"RXO": {code: 1, dose: 2, doseMax: 3, unit: 4, form: 5, pharmacy: 6, instructions: 7, substitution: 9, supply: 11, repeats: 13,
		per: 17, strength: 18, indication: 20, rate: 21, daily: 23, supplementary: 24, volume: 25},
	"RXE": {timing: 1, code: 2, dose: 3, doseMax: 4, unit: 5, form: 6, instructions: 7, substitution: 9, supply: 10, repeats: 12,
		number: 15, repeatsLeft: 16, daily: 19, pharmacy: 21, per: 22, rate: 23, strength: 25, indication: 27, supplementary: 31, volume: 33},
	"RXD": {code: 2, start: 3, supply: 4, form: 6, number: 7, repeatsLeft: 8, instructions: 9, by: 10, substitution: 11, daily: 12,
		pharmacy: 15, strength: 16, lot: 18, expiry: 19, maker: 20, indication: 21, supplementary: 25, volume: 28},
	"RXG": {timing: 3, code: 4, dose: 5, doseMax: 6, unit: 7, form: 8, instructions: 9, substitution: 10, pharmacy: 13, per: 14,
		rate: 15, strength: 17, lot: 19, expiry: 20, maker: 21, indication: 22, volume: 23},
	"RXA": {start: 3, end: 4, code: 5, dose: 6, unit: 7, form: 8, instructions: 9, by: 10, per: 12, strength: 13, lot: 15, expiry: 16,
		maker: 17, indication: 19, volume: 23},
}

// step is one pharmacy segment with the timings, routes, components and notes that belong to it. All are given by
// their place in the message.
type step struct {
	at      int
	details []int
}

// order is the steps that one medicine went through: requested (RXO), encoded by the pharmacy (RXE), dispensed (RXD),
// scheduled (RXG) and administered (RXA).
type order struct {
	control int // the place of its ORC, or -1
	steps   []step
}

func (m message) orders() []order {
	var orders []order
	control, open := -1, false
	var early []int // timings between the ORC and the first pharmacy segment
	for i, s := range m {
		_, isPharmacy := pharmacySegments[s.name]
		switch {
		case s.name == "PID":
			control, open, early = -1, false, nil
		case s.name == "ORC":
			control, open, early = i, false, nil
		case isPharmacy:
			if !open || !m.continues(orders[len(orders)-1], s) {
				orders = append(orders, order{control: control})
			}
			last := &orders[len(orders)-1]
			last.steps, early, open = append(last.steps, step{i, early}), nil, true
		case !open && (s.name == "TQ1" || s.name == "TQ2") && control >= 0:
			early = append(early, i)
		case open && (s.name == "TQ1" || s.name == "TQ2" || s.name == "RXR" || s.name == "RXC" || s.name == "NTE" && m[i-1].name != "OBX"):
			steps := orders[len(orders)-1].steps
			steps[len(steps)-1].details = append(steps[len(steps)-1].details, i)
		}
	}
	return orders
}

// continues reports whether a segment is a further step of an order. The pharmacy may encode a request as another
// product, but what is dispensed or given under another code is a medicine of its own, as is a step that comes twice.
func (m message) continues(o order, next segment) bool {
	if next.name == "RXO" || slices.ContainsFunc(o.steps, func(s step) bool { return m[s.at].name == next.name }) {
		return false
	}
	last := m[o.steps[len(o.steps)-1].at]
	if next.name == "RXE" {
		return last.name == "RXO"
	}
	before, now := pharmacySegments[last.name].code, pharmacySegments[next.name].code
	return last.at(before, 1) == next.at(now, 1) && (next.at(now, 1) != "" || last.at(before, 2) == next.at(now, 2))
}

// product gives every name and code of an order, those of its components too.
func (m message) product(o order) (p record.Product) {
	add := func(s segment, field int) {
		if field == 0 {
			return
		}
		for _, coded := range s.repeats(field) {
			part := func(n int) string { return s.plain(nth(coded, s.component, n)) }
			p.AddName(part(2), part(5), part(9))
			p.AddCode(part(1), part(4))
			if coded == part(1) { // some senders write just the name
				p.AddName(part(1))
			}
		}
	}
	for _, step := range o.steps {
		s := m[step.at]
		add(s, pharmacySegments[s.name].code)
		add(s, pharmacySegments[s.name].supplementary)
		for _, at := range step.details {
			if m[at].name == "RXC" {
				add(m[at], 2)
				add(m[at], 7)
			}
		}
	}
	if len(p.Names)+len(p.Codes) == 0 {
		p.AddName(m.freeText(o))
	}
	return p
}

// freeText gives an order that names no product. The standard has all of it stand among the instructions.
func (m message) freeText(o order) string {
	for _, step := range o.steps {
		s := m[step.at]
		if s.name != "RXO" && s.name != "RXE" {
			continue
		}
		l, v := pharmacySegments[s.name], valueOf(s)
		if text := cmp.Or(instructions(v.part(l.pharmacy)).String(), instructions(v.part(l.instructions)).String()); text != "" {
			return text
		}
	}
	return ""
}
