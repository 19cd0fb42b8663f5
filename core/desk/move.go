package desk

import (
	"context"
	"errors"
	"slices"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/continuity"
	"tsdesk/core/internal/upkeep/leftover"
	"tsdesk/core/internal/upkeep/move"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Destination is where the stores go. Each address is written as in the settings: a file, or a SQL Server database.
// A store whose address is empty stays where it is.
type Destination struct {
	Buffer, Archive, Audit string
	User, Password         string // for SQL Server, unless the addresses say how to log in
}

// MoveStage is how far a move has come.
type MoveStage int

// The stages, in order.
const (
	MoveCopying   MoveStage = iota // the site works as usual
	MoveChecking                   // the archive is closed, so entries wait in the buffer
	MoveFinishing                  // the buffer and the audit trail are closed too
	MoveSwitching                  // there is no way back: the settings are about to change
)

// MoveProgress is what a move is doing.
type MoveProgress struct {
	Stage MoveStage
	Doing say.Text
}

// Moved is a move that is done.
type Moved struct {
	Rows int64 // that were compared; 0 when an earlier attempt, or another machine, had done that
	// Report is the verification of the archive at its new place, when this attempt moved the archive. Any findings
	// are the old archive's too.
	Report *verify.Report
	Notes  []say.Text // what people have to do now
}

// Text says what was done.
func (m Moved) Text() say.Text {
	text := say.T("The settings now name the new place.")
	if m.Rows > 0 {
		text = say.Join(" ", say.N(m.Rows, "%d row was copied, and read back equal.", "%d rows were copied, and read back equal."), text)
	}
	switch r := m.Report; {
	case r == nil:
		return text
	case r.Verdict == verify.VerdictOK:
		return say.Join(" ", text, say.N(r.Entries, "The archive's %d entry was verified there, offline.", "The archive's %d entries were verified there, offline."))
	}
	return say.Join(" ", text, say.T("The archive has findings there, which it had before the move too."))
}

// Move takes a desk's stores to other databases.
type Move struct {
	desk *Desk
	to   Destination
}

// MoveTo gives a move. It does nothing yet.
func (d *Desk) MoveTo(to Destination) Move { return Move{d, to} }

// Run copies the stores, verifies the copy, closes the old ones for good and changes the settings. The Desk then has
// to be opened anew. After an error the old stores work as before; after a crash they may be closed until Run or
// Cancel is called. Either way Run goes on with what has been copied. Progress may be nil.
func (m Move) Run(ctx context.Context, progress func(MoveProgress)) (Moved, error) {
	j := &journey{Desk: m.desk, progress: progress}
	defer j.end()
	if err := j.plan(m.to); err != nil {
		return Moved{}, err
	}
	if err := j.openSources(ctx); err != nil {
		return Moved{}, err
	}
	left, err := j.hasLeft(ctx)
	if err == nil {
		err = j.openDestinations(ctx, left)
	}
	if err != nil {
		return Moved{}, err
	}
	if !left {
		if err := j.carry(ctx); err != nil {
			return Moved{}, j.giveUp(ctx, err)
		}
	}
	if err := j.switchOver(context.WithoutCancel(ctx)); err != nil {
		return Moved{}, say.Errorf("The copy is complete, but the move could not be finished: %w. Run it again with the same addresses.", err)
	}
	return j.moved, nil
}

// Cancel gives up a move that was interrupted, wherever it was going, so that the stores take entries again.
func (m Move) Cancel(ctx context.Context) error {
	j := &journey{Desk: m.desk}
	defer j.end()
	if err := j.openSources(ctx); err != nil {
		return err
	}
	return j.reopen(ctx)
}

// Interrupted says why the stores take no entries, when that is because of a move. Otherwise it gives nothing.
func (m Move) Interrupted(ctx context.Context) (say.Text, error) {
	buffer, err := m.desk.Buffer(ctx)
	if err != nil {
		return say.Text{}, err
	}
	archive, err := m.desk.Archive(ctx)
	if err != nil {
		return say.Text{}, err
	}
	return store.ClosedByMove(ctx, buffer, archive)
}

// carry does all that can still be undone.
func (j *journey) carry(ctx context.Context) error {
	buffer, archive := store.NewBuffer(j.source("buffer").DB), store.NewArchive(j.source("archive").DB)
	if state, err := j.site(buffer, archive).Look(ctx); err != nil {
		return err
	} else if state.BufferBack || state.ArchiveBack {
		return fault.Usage(say.Errorf("A database was lost or put back, and no sign run has dealt with that yet. Run tsdesk sign, and then move."))
	}
	if err := j.Record(ctx, audit.Event{Kind: audit.Repair, Detail: j.describe()}); err != nil {
		return err
	}
	for _, p := range j.parts {
		if p.Name != "buffer" { // whose rows come and go
			if err := p.Copy(ctx); err != nil {
				return err
			}
		}
	}
	if err := j.stopSigners(ctx, buffer); err != nil {
		return err
	}
	if err := keepOldBagIDs(ctx, buffer); err != nil {
		return err
	}
	for _, p := range j.parts {
		if err := j.complete(ctx, p, buffer); err != nil {
			return err
		}
	}
	for _, p := range j.parts {
		if err := p.CheckValues(ctx); err != nil {
			return err
		}
	}
	if err := j.source("buffer").DB.Confirm(ctx); err != nil {
		return err
	}
	return j.parts[0].Leave(ctx) // the point of no return
}

// stopSigners waits for a run that is under way, and keeps the next ones out.
func (j *journey) stopSigners(ctx context.Context, buffer *store.Buffer) error {
	for {
		release, err := buffer.Lock(ctx)
		if err == nil {
			j.releases = append(j.releases, release)
		}
		if !errors.Is(err, store.ErrLocked) {
			return err
		}
		j.tell(say.T("Waiting for the sign run that is under way…"))
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(250 * time.Millisecond):
		}
	}
}

func (j *journey) complete(ctx context.Context, p *move.Part, buffer *store.Buffer) error {
	if j.stage = MoveFinishing; p.Name == "archive" {
		j.stage = MoveChecking
	}
	if err := p.Close(ctx); err != nil {
		return err
	}
	rows, err := p.Complete(ctx)
	if j.moved.Rows += rows; err != nil || p.Name != "archive" {
		return err
	}
	return j.verifyCopy(ctx, buffer, p)
}

// keepOldBagIDs notes, where a move takes it along, which bag ids TS Client V2 has used up in its own table.
func keepOldBagIDs(ctx context.Context, buffer *store.Buffer) error {
	last, err := buffer.LastBag(ctx)
	if err != nil {
		return err
	}
	used, err := buffer.ReserveBags(ctx, last.ID)
	if err != nil || used == last.ID {
		return err
	}
	return store.NumberingOf(buffer).GoOnFrom(ctx, last, used)
}

// verifyCopy verifies the new archive. A site with findings may move, but the move may not add any.
func (j *journey) verifyCopy(ctx context.Context, buffer *store.Buffer, p *move.Part) error {
	check := func(archive *store.Archive) (verify.Report, error) {
		v, err := j.verifier(ctx, true)
		if err != nil {
			return verify.Report{}, err
		}
		v.Archive = archive
		copied := j.ledger.ForCopy()
		defer copied.Close()
		copied.Serve(archive)
		if _, err := j.inform(ctx, v, j.site(buffer, archive), store.Period{}); err != nil {
			return verify.Report{}, err
		}
		return v.Verify(ctx, verify.Request{Offline: true, Progress: func(p verify.Progress) {
			j.tell(say.T("Verifying the archive: %d entries", p.Entries))
		}})
	}
	there, err := check(store.NewArchive(p.To))
	if j.moved.Report = &there; err != nil || there.Verdict == verify.VerdictOK {
		return err
	}
	here, err := check(store.NewArchive(p.DB))
	if err != nil {
		return err
	}
	for _, f := range there.Findings {
		if !slices.ContainsFunc(here.Findings, func(known verify.Finding) bool { return known.Key() == f.Key() }) {
			return fault.Failed(say.Errorf("The copy does not verify as the original does: %s", f.Message))
		}
	}
	return nil
}

// giveUp opens the old stores again after an error.
func (j *journey) giveUp(ctx context.Context, cause error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer cancel()
	if err := j.reopen(ctx); err != nil {
		return say.Errorf("The move stopped: %w\nThe old databases could not be opened for entries again (%v). Run the move again, or give it up (tsdesk move --cancel).", cause, say.Explain(err))
	}
	return say.Errorf("The move stopped: %w\nThe settings are unchanged, and the old databases work as before. Run it again to go on with what was copied.", cause)
}

// switchOver does what follows the point of no return. Each step may be repeated.
func (j *journey) switchOver(ctx context.Context) error {
	j.stage = MoveSwitching
	for _, p := range j.parts {
		j.tell(say.T("Changing the settings…"))
		if err := p.Leave(ctx); err != nil {
			return err
		}
	}
	for _, p := range j.parts {
		if err := p.Arrive(ctx); err != nil {
			return err
		}
		leftover.Forget(j.Config, p.ToPlace)
	}
	if err := continuity.FileOf(j.Config).MoveTo(continuity.FileOf(j.next), j.Now()); err != nil {
		return err
	}
	j.tell(say.T("Changing the settings…"))
	unrecorded, err := audit.ChangeAs(ctx, j.trail, j.Config.Dir, func() error { return config.Save(j.Config.Dir, j.settings...) })
	if j.moved.Notes = j.advice(); unrecorded != nil {
		j.moved.Notes = append(j.moved.Notes, say.T("The change could not be recorded in the audit trail: %w", unrecorded))
	}
	return err
}

func (j *journey) advice() (notes []say.Text) {
	for _, p := range j.parts {
		switch p.Name {
		case "buffer":
			notes = append(notes, say.T("A hospital system that inserts into the buffer itself now has to use %s. The old buffer refuses its entries.", p.ToPlace))
		case "archive":
			notes = append(notes, say.T("The change of archive waits under Audit for the custodians to acknowledge it."))
		}
	}
	if slices.ContainsFunc(j.parts, func(p *move.Part) bool { return where(j.next, p.Name).Driver == config.SQLServer }) {
		notes = append(notes, say.T("Have the database administrator put the account in the role tsdesk_signer instead of db_owner, and back the new databases up."))
	}
	return append(notes, say.T("The old databases stay as they are, with their patient data. Remove them once the new ones have been backed up."))
}
