package sign

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"tsdesk/core/internal/base/incident"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/store"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// failure is an error with the code and type that an incident gives it (guide §8.2).
type failure struct {
	code, layer string
	error
}

func (f *failure) Unwrap() error { return f.error }

func bufferError(err error) error {
	if err == nil {
		return nil
	}
	return &failure{"DB_BUFFER", "DATABASE", say.Errorf("The buffer database failed: %w. Check that it can be reached and has room.", err)}
}

func archiveError(err error) error {
	if err == nil {
		return nil
	}
	return &failure{"DB_ARCHIVE", "DATABASE", say.Errorf("The archive database failed: %w. Check that it can be reached and has room.", err)}
}

func tokenError(code string, text say.Text) error {
	return &failure{code, "TOKEN", say.Errorf("%s", text)}
}

func entryConflict(id int64) error {
	return &failure{"DB_CONFLICT", "DATABASE", fault.Failed(say.Errorf(
		"Signing has stopped: the archive already holds entry %d, with other content than the buffer's. Check that this buffer belongs to this archive. If it does, insert the row anew, so that it gets a new id, and delete the old row.", id))}
}

func bagConflict(id int64) error {
	return &failure{"DB_CONFLICT", "DATABASE", fault.Failed(say.Errorf(
		"Signing has stopped: the archive already holds bag %[1]d, with other content than the buffer's. Check that this buffer belongs to this archive and that no other client program is signing. Then delete bag %[1]d from TSDESK_BAG; its entries get a new bag.", id))}
}

func changedInBuffer(id int64) error {
	return &failure{codeChanged, "DATABASE", fault.Failed(say.Errorf(
		"Bag %d or one of its entries was changed or removed while it waited in the buffer. What is there now will be stamped in a new bag. Find out who writes to the buffer.", id))}
}

const (
	codeOversized = "ENTRY_SIZE"
	codeChanged   = "DB_CHANGED"
)

// Hindrance reports whether a run's error is about single entries, and has not kept any other from being stamped.
func Hindrance(err error) bool {
	_, only := errors.AsType[hindrance](err)
	return only
}

// hindrance marks the error of a run that had no other kind of failure.
type hindrance struct{ error }

func (h hindrance) Unwrap() error { return h.error }

func holdsUp(err error) bool {
	code, _ := classify(err)
	return code != codeOversized && code != codeChanged
}

func (r *run) noteOversized(ctx context.Context) (err error) {
	if r.result.Oversized, err = r.Buffer.Oversized(ctx); len(r.result.Oversized) > 0 {
		r.note(&failure{codeOversized, "BUFFER", say.Errorf("%s", say.N(len(r.result.Oversized),
			"%d entry (id %d) is larger than %d MiB and stays in the buffer. Have the hospital system send it in parts, then delete the row.",
			"%d entries (the first has id %d) are larger than %d MiB and stay in the buffer. Have the hospital system send them in parts, then delete the rows.",
			r.result.Oversized[0], store.MaxEntrySize>>20))})
	}
	return bufferError(err)
}

// maxFailures bounds what one incident describes.
const maxFailures = 20

func (r *run) note(err error) {
	switch {
	case err == nil:
	case fault.KindOf(err) == fault.KindFailed: // needs a person, so it goes before what may pass by itself
		r.failures = slices.Insert(r.failures[:min(len(r.failures), maxFailures-1)], 0, err)
	case len(r.failures) < maxFailures:
		r.failures = append(r.failures, err)
	}
}

func classify(err error) (code, layer string) {
	if f, ok := errors.AsType[*failure](err); ok {
		return f.code, f.layer
	}
	if e, ok := errors.AsType[*authority.Error](err); ok {
		return e.Code, e.Type
	}
	if fault.KindOf(err) == fault.KindUsage {
		return "CFG_SETTINGS", "CONFIGURATION"
	}
	return "DB_ARCHIVE", "DATABASE"
}

// finish writes the incident, if there is one, and the run log.
func (r *run) finish(ctx context.Context) (Result, error) {
	var cause error
	stopped := ctx.Err() != nil
	if stopped {
		cause = say.Errorf("The run was stopped (%w). The next one finishes its work.", ctx.Err())
	}
	// Each step has its own deadline: a lock that keeps the incident out must not keep the run out of the log.
	step := func(do func(context.Context) error) error {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 30*time.Second)
		defer cancel()
		return do(ctx)
	}
	var err error
	if cause == nil && len(r.failures) > 0 {
		cause = r.failures[0]
		err = step(r.report)
	}
	err = errors.Join(err, step(func(ctx context.Context) error {
		backlog, err := r.Buffer.Backlog(ctx)
		r.result.Waiting, r.result.Finished = backlog.Entries, r.Now()
		return err
	}), step(func(ctx context.Context) error { return r.Buffer.LogRun(ctx, r.result.Run) }))
	switch {
	case cause == nil && err == nil:
		return r.result, step(r.noteLocked)
	case cause == nil:
		return r.result, bufferError(err)
	case err != nil:
		return r.result, say.Errorf("%w This could not be recorded in the buffer: %w", cause, err)
	case len(r.failures) > 0 && !stopped && !slices.ContainsFunc(r.failures, holdsUp):
		return r.result, hindrance{cause}
	}
	return r.result, cause
}

func (r *run) report(ctx context.Context) error {
	first := r.failures[0]
	code, layer := classify(first)
	r.result.Code, r.result.Cause = code, say.Explain(first)

	// An oversized entry holds nothing up, and reporting it on every run would make a bag of each report.
	const noteName = "oversized"
	oversized := fmt.Sprint(len(r.result.Oversized), r.result.Oversized[max(0, len(r.result.Oversized)-1):])
	if code == codeOversized {
		if reported, err := r.Buffer.Note(ctx, noteName); err != nil || reported == oversized {
			r.result.Code, r.result.Cause = "", say.Text{}
			return err
		}
	}
	i := incident.Incident{At: r.Now(), Code: code, Type: layer, Message: first.Error(), Description: errors.Join(r.failures...).Error()}
	if _, err := r.Buffer.Add(ctx, store.Entry{Type: store.TypeIncident, Content: i.Bytes()}); err != nil || code != codeOversized {
		return err
	}
	return r.Buffer.SetNote(ctx, noteName, oversized)
}
