package inspection

import (
	"time"

	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// After freeTries wrong PINs, each try has to wait for a pause, so that guessing four digits takes days.
const (
	freeTries = 3
	pause     = 30 * time.Second
)

// lock holds the PIN of one inspection. It is kept nowhere else.
type lock struct {
	pin   string
	wrong int
	until time.Time // no PIN is tried before this
}

var (
	errWrongPIN = say.Errorf("That is not the PIN.")
	errPause    = say.Errorf("Too many wrong PINs. Wait half a minute, and try again.")
)

// try gives an error unless a PIN opens the lock, and reports whether it counted as a wrong one.
func (l *lock) try(pin string, now time.Time) (wrong bool, err error) {
	switch left := l.until.Sub(now); {
	case left > 0 && left <= pause: // a clock that was put back must not lock the pharmacist in
		return false, errPause
	case pin == l.pin:
		return false, nil
	}
	if l.wrong++; l.wrong < freeTries {
		return true, errWrongPIN
	}
	l.until = now.Add(pause)
	return true, errPause
}

// askPIN calls do once the PIN has been given.
func (s *screen) askPIN(title, yes say.Text, do func()) {
	var typed string
	var problem error
	try := func() {
		if typed == "" {
			return
		}
		var wrong bool
		if wrong, problem = s.lock.try(typed, s.host.Now()); problem == nil {
			s.host.CloseDialog()
			do()
			return
		}
		if typed = ""; wrong {
			s.record(s.begun.Value.RecordWrongPIN)
		}
		s.host.Redraw()
		kit.FocusInput()
	}
	s.host.OpenDialog(title, func() kit.Object {
		return kit.Column(
			kit.Text(say.T("The data of other patients can then be opened again.")),
			kit.Field(say.T("The pharmacist's PIN"), kit.NewInput(&typed, say.Text{}).Secret().OnEnter(try), say.Text{}),
			kit.Objection(problem), kit.Buttons(s.host.CancelButton(), kit.Primary("", yes, try)),
		).Gap(14)
	})
}
