package verification

import (
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// openFinding shows a finding whole, with the ways to its evidence.
func (s *Screen) openFinding(f verify.Finding) {
	h := s.host
	hasBag := f.Bag != 0 && f.Kind != verify.BagMissing
	hasEntry := f.Entry != 0 && f.Kind != verify.EntryMissing
	h.OpenDialog(say.T("Finding"), func() kit.Object {
		return kit.Column(
			kit.Notice(kit.Bad, f.Message, say.Text{}),
			kit.Column(kit.Fact(say.T("Check that failed"), f.Kind.Check().Label()), kit.Fact(say.T("Stamped"), h.Moment(f.At))).Gap(3),
			kit.Flow(
				kit.If(hasEntry, kit.Secondary(kit.IconEntry, say.T("Entry %d", f.Entry), func() { h.CloseDialog(); h.OpenEntry(f.Entry) })),
				kit.If(hasBag, kit.Secondary(kit.IconBag, say.T("Bag %d", f.Bag), func() { h.CloseDialog(); h.OpenBag(f.Bag) })),
			),
			kit.Buttons(kit.Secondary("", say.T("Close"), h.CloseDialog), kit.Secondary("", say.T("Accept as lost…"), func() { s.offerSettling(selectionOf(f)) }),
				kit.Primary(kit.IconRetry, say.T("Recover…"), s.offerRecovery)),
		)
	})
}
