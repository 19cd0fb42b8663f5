package inspection

import (
	"regexp"
	"strings"
	"time"

	"tsdesk/core/desk"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// form is what the pharmacist chooses before handing the screen over.
type form struct {
	kind       desk.ScopeKind
	text       string
	period     kit.Period
	pin, again string
	problem    error
}

var validPIN = regexp.MustCompile(`^[0-9]{4,12}$`)

// scope reads the form, or notes what is wrong with it.
func (f *form) scope(zone *time.Location) (scope desk.Scope, ok bool) {
	scope = desk.Scope{Kind: f.kind, Text: f.text}
	switch scope.Period.Start, scope.Period.End, f.problem = f.period.Range(zone); {
	case strings.TrimSpace(f.text) == "":
		f.problem = say.Errorf("Say first whom or what the inspection is about.")
	case f.problem != nil:
	case !validPIN.MatchString(f.pin):
		f.problem = say.Errorf("Choose a PIN of 4 to 12 digits.")
	case f.pin != f.again:
		f.problem = say.Errorf("The two PINs differ. Type them again.")
	}
	return scope, f.problem == nil
}

func kindName(kind desk.ScopeKind) say.Text {
	return [...]say.Text{desk.PatientScope: say.T("Patient"), desk.PrescriberScope: say.T("Prescriber"), desk.MedicineScope: say.T("Medicine")}[kind]
}

func hint(kind desk.ScopeKind) say.Text {
	return [...]say.Text{
		desk.PatientScope:    say.T("The patient's full name or national number"),
		desk.PrescriberScope: say.T("The prescriber's full name or RIZIV/INAMI number"),
		desk.MedicineScope:   say.T("The medicine's name, substance or CNK code"),
	}[kind]
}

func (s *screen) formView() kit.Object {
	f := &s.form
	kinds := kit.Segments(int(f.kind), func(i int) { f.kind = desk.ScopeKind(i); s.host.Redraw(); s.Focus() },
		kindName(desk.PatientScope), kindName(desk.PrescriberScope), kindName(desk.MedicineScope))
	pin := func(label say.Text, value *string) kit.Object {
		return kit.Width(190, kit.Field(label, kit.NewInput(value, say.Text{}).Secret().OnEnter(s.begin), say.Text{}))
	}
	start := say.T("Start the inspection")
	if s.begun.Busy {
		start = say.T("Searching…")
	}
	return kit.Centre(820, kit.Column(kit.Card(
		kit.Heading(say.T("What is the inspection about?")),
		kit.Muted(say.T("The inspector sees only this, and can change nothing. The audit trail records what you choose.")),
		kit.Row(kinds, kit.Grow(kit.NewInput(&f.text, hint(f.kind)).OnEnter(s.begin))).Gap(8),
		f.period.Picker(s.host.Local(s.host.Now()), s.host.Redraw),
		kit.Rule(),
		kit.Row(pin(say.T("Choose a PIN"), &f.pin), pin(say.T("The PIN again"), &f.again),
			kit.Grow(kit.Small(say.T("You need it to end the inspection or to change its scope. Keep it from the inspector.")))).Gap(12),
		kit.Buttons(kit.Primary(kit.IconEye, start, s.begin).Enabled(!s.begun.Busy)),
	).Gap(10), kit.Objection(f.problem), kit.Objection(s.begun.Err)).Gap(10))
}
