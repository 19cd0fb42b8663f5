package setup

import (
	"context"

	"fyne.io/fyne/v2"

	"tsdesk/core/renew"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// upkeep is the tab for backups and renewals. Its work goes on while another screen is in sight.
type upkeep struct {
	backup  backups
	renewal renewals
}

func newUpkeep(h *shell.Host) *upkeep {
	return &upkeep{backups{host: h, folder: fyne.CurrentApp().Preferences().String(backupKey(h))}, renewals{host: h}}
}

func (u *upkeep) refresh() {
	if u.backup.host.Desk != nil {
		u.backup.look()
		u.renewal.look()
	}
}

func (u *upkeep) view() kit.Object {
	if h := u.backup.host; h.Desk == nil {
		return kit.Notice(kit.Warn, say.T("Backup and renewal need settings that work."), say.Explain(h.Err))
	}
	return kit.Columns(u.backup.view(), u.renewal.view()).Gap(14)
}

// outcome is how a piece of upkeep ended.
type outcome struct {
	tone            kit.Tone
	sentence, notes say.Text
}

// job is a piece of upkeep that says what it is doing, and can be stopped.
type job struct {
	kit.Load[outcome]
	doing  say.Text
	status *kit.Slot
}

func (j *job) start(h *shell.Host, work func(ctx context.Context, tell func(say.Text)) (outcome, error), then func()) {
	j.doing = say.T("Starting…")
	tell := kit.Throttled(h.Stage, func(doing say.Text) {
		if j.doing = doing; j.status != nil {
			j.status.Redraw()
		}
	})
	j.Start(h.Stage, func(ctx context.Context) (outcome, error) { return work(ctx, tell) }, func(outcome) { then() })
}

// view shows the button that starts the job, or its progress, and how it last ended.
func (j *job) view(h *shell.Host, start *kit.Button) kit.Object {
	if j.Busy {
		j.status = kit.NewSlot(func() kit.Object { return kit.Remark(kit.Busy, j.doing) })
		return kit.Row(kit.Grow(j.status), kit.Secondary("", say.T("Cancel"), func() { j.Reset(); h.Redraw() }))
	}
	var failure kit.Object
	if j.Err != nil {
		failure = kit.Notice(kit.Warn, AdviceOf(say.Explain(j.Err)).Text, say.Text{})
	}
	return kit.Column(kit.Buttons(start), failure, kit.If(j.Ready, kit.Notice(j.Value.tone, j.Value.sentence, j.Value.notes))).Gap(10)
}

type renewals struct {
	host        *shell.Host
	status      kit.Load[renew.Status]
	all, rehash bool
	job         job
}

func (r *renewals) look() { r.status.Renew(r.host.Stage, r.host.Desk.RenewalStatus) }

func (r *renewals) start() {
	d, request := r.host.Desk, renew.Request{Rehash: r.rehash}
	if r.all {
		request.Before = d.Now()
	}
	r.job.start(r.host, func(ctx context.Context, tell func(say.Text)) (outcome, error) {
		request.Progress = func(sofar renew.Report) { tell(renewalCounts(sofar)) }
		report, err := d.Renew(ctx, request)
		switch {
		case err != nil && report.Renewed == 0:
			return outcome{}, err
		case err != nil:
			return outcome{kit.Warn, say.T("The renewal stopped halfway. What was done is kept: start it again."), say.Join("\n", renewalCounts(report), say.Explain(err))}, nil
		case report.Failed > 0:
			return outcome{kit.Bad, say.N(report.Failed, "%d bag failed its check and was left out. Verify the whole archive.",
				"%d bags failed their check and were left out. Verify the whole archive."), renewalCounts(report)}, nil
		case report.Renewed == 0:
			return outcome{kit.Info, say.T("Nothing needed renewal."), say.Text{}}, nil
		}
		return outcome{kit.Good, say.T("The renewal is done."), renewalCounts(report)}, nil
	}, r.look)
}

func renewalCounts(r renew.Report) say.Text {
	return say.T("Bags checked: %d. Renewed: %d.", r.Examined, r.Renewed)
}

func (r *renewals) standing() kit.Object {
	switch s := r.status.Value; {
	case !r.status.Ready:
		return kit.Objection(r.status.Err)
	case s.Due:
		return kit.Notice(kit.Warn, s.Text(), say.Text{})
	case s.Oldest.IsZero():
		return kit.Text(say.T("The archive holds no tokens yet.")).Points(13)
	case s.DueOn.IsZero():
		return kit.Text(say.T("The oldest token that has not been renewed is of %s. The reminder to renew is switched off.", s.Oldest.Format(say.Date))).Points(13)
	default:
		return kit.Text(say.T("Nothing has to be done yet. The oldest token that has not been renewed is of %s. Renewal is due from %s.", s.Oldest.Format(say.Date), s.DueOn.Format(say.Date))).Points(13)
	}
}

func (r *renewals) view() kit.Object {
	h := r.host
	return kit.Card(kit.Heading(say.T("Renewal")),
		kit.Muted(say.T("Has old tokens stamped again before their cryptography ages. It only adds to the archive, and sends the authority nothing but a hash.")).Points(13),
		r.standing(),
		kit.Column(
			kit.Check(say.T("Also the tokens that are not due"), r.all, func(on bool) { r.all = on; h.Redraw() }),
			kit.Check(say.T("Also hash the entries again, with SHA-512"), r.rehash, func(on bool) { r.rehash = on; h.Redraw() })).Gap(0),
		r.job.view(h, kit.Primary(kit.IconToken, say.T("Renew now"), r.start)),
	)
}
