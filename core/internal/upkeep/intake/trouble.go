package intake

import (
	"context"
	"encoding/json"
	"time"

	"tsdesk/core/store"
	"tsdesk/internal/ground/say"
)

// TroubleLife is how long a report of trouble counts. The service repeats it for as long as the trouble lasts, so
// none outlives the setting or the machine that it was about.
const TroubleLife = 3 * time.Minute

const troubleNote = "intake.trouble"

// Trouble is something that keeps entries from getting in.
type Trouble struct {
	What say.Text `json:"what"`
	Do   say.Text `json:"do"`
}

type troubleReport struct {
	At       Millis    `json:"at"`
	Troubles []Trouble `json:"troubles"`
}

// ReportTrouble leaves the service's troubles in the buffer, where Today on any machine finds them.
func ReportTrouble(ctx context.Context, buffer *store.Buffer, now time.Time, troubles []Trouble) error {
	text, err := json.Marshal(troubleReport{At(now), troubles})
	if err != nil {
		return err
	}
	return buffer.SetNote(ctx, troubleNote, string(text))
}

// Troubles gives what the service last reported, if that still counts.
func Troubles(ctx context.Context, buffer *store.Buffer, now time.Time) ([]Trouble, error) {
	text, err := buffer.Note(ctx, troubleNote)
	var report troubleReport
	if json.Unmarshal([]byte(text), &report) != nil || now.Sub(report.At.In(time.UTC)).Abs() > TroubleLife {
		return nil, err
	}
	return report.Troubles, nil
}

// Stuck notes that a sender's message is held because it cannot be stored, until done is called.
func (g *Gate) Stuck(from Sender, cause error) (done func()) {
	held := &stuckMessage{from, cause}
	g.stuck.Store(held, true)
	return func() { g.stuck.Delete(held) }
}

type stuckMessage struct {
	from  Sender
	cause error
}

// FirstStuck gives one of the sources with a message that is Stuck, and why. The cause is nil when there is none.
func (g *Gate) FirstStuck() (source string, cause error) {
	for key := range g.stuck.Range {
		if held := key.(*stuckMessage); cause == nil || held.from.Source < source {
			source, cause = held.from.Source, held.cause
		}
	}
	return source, cause
}
