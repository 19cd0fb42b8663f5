package setup

import (
	"context"

	"tsdesk/core/desk"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// refusedBags offers to repack, for as long as the authority refuses bags.
type refusedBags struct {
	refused  kit.Load[refusal]
	repacked kit.Load[desk.Repacked]
}

type refusal struct {
	bags  int
	cause say.Text
}

func (r *refusedBags) refresh(h *shell.Host) {
	if d := h.Desk; d != nil {
		r.refused.Renew(h.Stage, func(ctx context.Context) (found refusal, err error) {
			found.bags, found.cause, err = d.PendingBags().Refused(ctx)
			return found, err
		})
	}
}

func (r *refusedBags) repack(h *shell.Host) {
	bags := h.Desk.PendingBags()
	r.repacked.Start(h.Stage, func(ctx context.Context) (desk.Repacked, error) { return bags.Repack(ctx) }, func(desk.Repacked) { r.refresh(h) })
}

// view is empty when there is nothing to do. A buffer that cannot be read is among the checks beside it.
func (r *refusedBags) view(h *shell.Host) kit.Object {
	const mostShown = 3
	switch done, n := r.repacked.Value, r.refused.Value.bags; {
	case n > 0 && len(done.Kept) == 0 && h.Desk != nil:
		return kit.Column(kit.Notice(kit.Warn, say.N(n, "%d bag waits because the authority refuses it.", "%d bags wait because the authority refuses them."),
			say.Join("\n", r.refused.Value.cause, say.T("Remove the cause under Settings first. Only a bag that has no stamp is repacked, and that is recorded.")),
			kit.Secondary(kit.IconRetry, say.T("Repack"), func() { r.repack(h) }).Enabled(!r.repacked.Busy)), kit.Objection(r.repacked.Err))
	case r.repacked.Ready:
		return kit.Notice(kit.Info, say.T("Bags taken apart: %d. The next run packs their entries anew.", len(done.Freed)), say.Join("\n", done.Kept[:min(len(done.Kept), mostShown)]...))
	}
	return nil
}
