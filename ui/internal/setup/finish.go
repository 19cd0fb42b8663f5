package setup

import (
	"context"

	"tsdesk/core/config"
	"tsdesk/core/desk"
	"tsdesk/core/sign"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// finish is the wizard's last step.
type finish struct {
	host      *shell.Host
	dir       string
	takenOver bool
	warning   say.Text
	stamped   kit.Load[firstStamp]
	kept      trial
	service   serviceControl
}

type firstStamp struct {
	sign.Result
	legal bool
}

func (f *finish) stamp() {
	dir, overrides, options := f.dir, f.host.Overrides, desk.Options{Now: f.host.Now}
	f.stamped.Start(f.host.Stage, func(ctx context.Context) (result firstStamp, err error) {
		err = withDesk(ctx, dir, overrides, options, func(d *desk.Desk) (err error) {
			result.legal = d.Config.Environment == config.Production
			result.Result, err = d.StampNow(ctx)
			return err
		})
		return result, err
	}, f.askBack)
}

func (f *finish) view() kit.Object {
	return kit.Column(
		kit.If(!f.warning.IsZero(), kit.Notice(kit.Warn, say.T("The settings are saved, but not all is well."), f.warning)),
		kit.If(f.takenOver, kit.Notice(kit.Warn, say.T("First turn off the scheduled task of TS Client V2."), say.T("Two programs must not sign the same buffer."))),
		kit.Card(
			kit.Row(kit.Grow(kit.Column(kit.Heading(say.T("A real stamp")),
				kit.Muted(say.T("Stamps the audit trail, and whatever waits in the buffer. No test data goes into the archive.")).Points(13)).Gap(2)),
				kit.Secondary(kit.IconToken, say.T("Stamp now"), f.stamp).Enabled(!f.stamped.Busy)),
			f.outcome(), f.keptView()),
		f.service.view(),
	).Gap(14)
}

func (f *finish) outcome() kit.Object {
	switch r := f.stamped.Value; {
	case f.stamped.Busy:
		return kit.Status(kit.Busy, say.T("Asking the authority…"))
	case f.stamped.Err != nil:
		return kit.Notice(kit.Bad, say.T("The run failed. Nothing is lost, and the next run tries again."), say.Explain(f.stamped.Err))
	case f.stamped.Ready && r.Bags > 0:
		detail := say.N(r.Entries, "%d entry was stamped.", "%d entries were stamped.")
		if !r.legal {
			detail = say.Join(" ", detail, say.T("For practice only. These timestamps have no legal value."))
		}
		return kit.Notice(kit.Good, say.T("It works: the authority's token was checked and archived."), detail)
	case f.stamped.Ready:
		return kit.Notice(kit.Info, say.T("The service was quicker, and left nothing to stamp."), say.Text{})
	}
	return nil
}
