package verify

import (
	"context"
	"slices"
)

// examineTwice is examinePage with a second look at a page that has findings. A page is read in several statements,
// and a recovery or a reindex that commits between two of them looks like damage. Real damage is still there.
func (v *verification) examineTwice(ctx context.Context, p *page) error {
	if err := v.examinePage(ctx, p); err != nil || !slices.ContainsFunc(p.bags, func(b *examined) bool { return len(b.findings) > 0 }) {
		return err
	}
	p.bags, p.vanished, p.findings = nil, nil, nil
	return v.examinePage(ctx, p)
}
