package service

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/desk"
	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

// fakeLog stands where Windows' event log would.
type fakeLog struct {
	events, messages []string
	full             bool
}

func (l *fakeLog) write(level string, id uint32, message string) error {
	if l.full {
		return errors.New("the log is full")
	}
	l.events, l.messages = append(l.events, fmt.Sprint(level, " ", id)), append(l.messages, message)
	return nil
}

func (l *fakeLog) Info(id uint32, message string) error    { return l.write("info", id, message) }
func (l *fakeLog) Warning(id uint32, message string) error { return l.write("warning", id, message) }
func (l *fakeLog) Error(id uint32, message string) error   { return l.write("error", id, message) }
func (l *fakeLog) Close() error                            { return nil }

func TestTheEventLogTellsOfAProblemOnceADayAndOfItsEnd(t *testing.T) {
	t.Parallel()
	h, log := hospital.New(t, time.Date(2026, 6, 10, 8, 0, 0, 0, time.UTC)), &fakeLog{}
	a := &announcer{log: log, options: Options{Dir: h.Dir, Desk: desk.Options{Now: h.Clock}}}
	writes := func(want ...string) {
		t.Helper()
		log.events = nil
		if a.tell(a.look(t.Context()), h.Clock()); !slices.Equal(log.events, want) {
			t.Fatalf("wrote %q, want %q; so far:\n%s", log.events, want, strings.Join(log.messages, "\n"))
		}
	}
	writes("warning 113")
	h.Prescribe(2)
	writes("error 113")
	writes()
	h.Advance(25 * time.Hour)
	log.full = true
	writes()
	log.full = false
	writes("error 113")
	h.Run()
	writes("info 100")
	writes()

	h.Tamper(`UPDATE JOURNAL_ARCHIVE SET Content = ? WHERE Id = 1`, []byte("other"))
	h.VerifyAll()
	writes("error 110")
	h.WhileClosed(func() { testkit.Check(t, os.WriteFile(h.Config.Archive.Source, []byte("no database at all"), 0o600)) })
	writes("error 102")
	a.options.Overrides = []string{"sign.interval=often"}
	writes("error 101")
}

func TestEventsQuoteNoFinding(t *testing.T) {
	quote := say.Verbatim("Peeters, Jan")
	events := eventsOf(review.Today{Verdict: review.Damaged, Sentence: quote, Problems: []review.Problem{
		{Kind: review.KindFailed, Severity: review.Alarm, What: quote, Do: quote},
		{Kind: "of a later release", Severity: review.Warning, What: quote, Do: quote},
	}})
	if len(events) != 2 || slices.ContainsFunc(events, func(e event) bool { return strings.Contains(e.message.String(), "Peeters") }) {
		t.Errorf("%v", events)
	}
}

func TestTheManualListsEachEvent(t *testing.T) {
	manual := string(testkit.Read(t, "../../docs/install.md"))
	ids := []uint32{eventAllClear, eventSettings, eventUnreadable, eventDamaged, eventOther}
	for _, id := range eventIDs {
		ids = append(ids, id)
	}
	for _, id := range ids {
		if !strings.Contains(manual, fmt.Sprintf("\n| %d |", id)) {
			t.Errorf("event %d has no row", id)
		}
	}
}
