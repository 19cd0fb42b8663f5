package hl7v2

import (
	"slices"
	"strconv"
	"strings"

	"tsdesk/core/entry/internal/codes"
	"tsdesk/core/entry/internal/record"
	"tsdesk/internal/ground/say"
)

// page is a stretch of a message that is about one patient, or about none.
type page struct {
	message message
	values  []*value // one for each segment
	patient record.Person
}

// show adds a message's content. The observations among its first covered segments are signed.
func (r *reader) show(m message, covered int) {
	start := 0
	for i := range len(m) + 1 {
		if i == len(m) || m[i].name == "PID" {
			r.showPage(m[start:i], covered-start)
			start = i
		}
	}
}

func (r *reader) showPage(m message, covered int) {
	if len(m) == 0 {
		return
	}
	p := &page{message: m}
	for _, s := range m {
		p.values = append(p.values, valueOf(s))
	}
	if m[0].name == "PID" {
		p.patient = shownPatient(m[0])
	}
	ordered := map[int]bool{}
	for _, o := range m.orders() {
		read := p.medicine(o)
		read.Patient, read.Unsigned, ordered[o.control] = p.patient, r.signed, true
		r.Medicines = append(r.Medicines, read)
	}
	r.showObservations(p, covered)

	unsigned := len(r.Sections)
	var allergies, timings, remarks, rest record.Fields
	for i, s := range m {
		v := p.values[i]
		switch s.name {
		case "MSH":
			r.section(say.T("Message"), p.patient, r.header(v), "")
		case "PID":
			r.section(say.T("Patient"), p.patient, aboutPatient(v, p.patient), "")
		case "PV1":
			r.section(say.T("Visit"), p.patient, visit(v), "")
		case "ORC":
			if !ordered[i] {
				r.section(say.T("Order"), p.patient, r.bareOrder(v), "")
			}
		case "TQ1":
			if !v.touched() {
				timings.AddText(say.T("Timing"), timingSegment(v))
			}
		case "AL1":
			allergies.AddText(codes.Item.Words("allergy"), say.Join("; ", instructions(v.part(3)), say.Verbatim(v.part(5).lines())))
		case "NTE":
			if text := v.part(3); text != nil && !text.touched() {
				remarks.Add(say.T("Remark"), text.lines())
			}
		}
		if slices.Contains(numbered, s.name) {
			r.technical.Add(s.name+"-1", v.part(1).take())
		}
		if s.name != "OBX" {
			listRest(s, v, &rest)
		} else if !isSeal(s) && (hasUnsignedParts(s) || hasUnshownParts(s)) {
			rest.Add(say.T("OBX in full"), record.Abridge(s.line, record.MaxShown))
		}
	}
	r.section(say.T("Order"), p.patient, timings, "")
	r.section(say.T("Allergies"), p.patient, allergies, "")
	r.section(say.T("Text"), p.patient, remarks, "")
	r.AddUninterpreted(say.Text{}, p.patient, rest)
	for i := unsigned; i < len(r.Sections); i++ {
		r.Sections[i].Unsigned = r.signed
	}
}

// numbered are the segments whose first field only counts them.
var numbered = []string{"PID", "PV1", "OBR", "TQ1", "NTE", "AL1", "DG1", "IN1", "NK1", "RXD", "RXG", "RXA"}

func listRest(s segment, v *value, rest *record.Fields) {
	if len(s.name) != 3 { // no segment, but perhaps the end of a value that was broken over lines
		rest.Add(say.T("Loose line"), record.Abridge(s.line, record.MaxShown))
		return
	}
	v.rest(s.name, rest)
}

func (r *reader) section(title say.Text, patient record.Person, fields record.Fields, text string) {
	if len(fields) > 0 || text != "" {
		r.Sections = append(r.Sections, record.Section{Title: title, Fields: fields, Text: text, Patient: patient})
	}
}

func (r *reader) header(msh *value) (fields record.Fields) {
	system := func(application, facility int) string {
		return record.Words(msh.part(application).take(), codes.Aside(say.Verbatim(msh.part(facility).take())).String())
	}
	fields.Add(say.T("Identifier"), msh.part(10).take())
	fields.Add(say.T("Date"), msh.part(7).time())
	fields.Add(say.T("Sender"), system(3, 4))
	fields.Add(say.T("Recipient"), system(5, 6))
	fields.Add(say.T("Version of the standard"), msh.part(12).take())
	if use := msh.part(11).part(1); use.peek() == "T" || use.peek() == "D" {
		fields.AddText(say.T("Remark"), say.T("The sender marked this as a message for training or testing."))
	}
	for _, field := range []int{2, 9, 11, 15, 16, 17, 18, 19, 21} {
		if v := msh.part(field); v != nil {
			v.shown = true
			r.technical.Add("MSH-"+strconv.Itoa(field), v.raw)
		}
	}
	return fields
}

// aboutPatient gives what PID says beyond what the Person holds.
func aboutPatient(pid *value, shown record.Person) (fields record.Fields) {
	for _, id := range slices.Concat(pid.part(3).all(), pid.part(2).all(), pid.part(19).all()) {
		kind := record.Words(id.part(4).take(), id.part(5).take())
		if number := id.part(1).take(); kind != "" || number != shown.ID && number != shown.OtherID {
			fields.AddText(say.T("Identifier"), say.Join(" ", say.Verbatim(number), codes.Aside(say.Verbatim(kind))))
		}
	}
	name := pid.part(5)
	surname(name.part(1))
	for _, inPerson := range []*value{name.part(2), name.part(3), pid.part(7).part(1)} {
		inPerson.take()
	}
	fields.AddText(say.T("Sex"), pid.part(8).words(codes.Sex))
	return fields
}

func visit(pv1 *value) (fields record.Fields) {
	fields.AddText(say.T("Attending doctor"), pv1.part(7).person().Label())
	fields.AddText(say.T("Referring doctor"), pv1.part(8).person().Label())
	return fields
}

// bareOrder reads an ORC that names no medicine, as a cancellation by order number does.
func (r *reader) bareOrder(control *value) record.Fields {
	fields, warning := orderStatus(control)
	if !warning.IsZero() {
		r.warnings = append(r.warnings, warning)
	}
	fields.AddText(say.T("Timing"), say.Join("\n", timingField(control.part(7))...))
	fields.AddText(say.T("Author"), control.part(12).person().Label())
	return append(fields, orderFacts(control)...)
}

// batchLines lists what stands before the first message, and the headers of a batch, which belong to no message.
func batchLines(text string) (fields record.Fields) {
	started := false
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\r' || r == '\n' }) {
		line = strings.Trim(line, framing+" \t")
		_, isHeader := delimitersOf(line)
		if isHeader && line[:3] == "MSH" {
			started = true
		} else if isHeader || !started {
			fields.Add(say.T("Batch header"), record.Abridge(line, record.MaxShown))
		}
	}
	return fields
}
