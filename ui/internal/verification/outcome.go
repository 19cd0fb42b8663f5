package verification

import (
	"context"
	"io"
	"slices"

	"tsdesk/core/report"
	"tsdesk/core/store"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/proof"
)

// judge gives green only to a verification that did all four checks.
func judge(r verify.Report) (kit.Tone, say.Text) {
	switch {
	case r.Verdict == verify.VerdictFailed:
		return kit.Bad, say.N(r.FindingCount(), "%d finding", "%d findings")
	case r.Verdict == verify.VerdictOK && r.Consulted && len(r.Settled) > 0:
		return kit.Info, say.T("Loss accepted")
	case r.Verdict == verify.VerdictOK && r.Consulted:
		return kit.Good, say.T("Passed")
	}
	return kit.Warn, say.T("Only partly verified")
}

func (s *Screen) span(p store.Period) say.Text {
	const minute = say.Date + " " + say.Clock
	return say.Verbatim(s.host.Local(p.Start).Format(minute) + " – " + s.host.Local(p.End).Format(minute))
}

func (s *Screen) outcome() kit.Object {
	retry := kit.Secondary(kit.IconRetry, say.T("Try again"), s.again)
	switch {
	case s.cancelled:
		return kit.Notice(kit.Warn, say.T("The verification was cancelled."), say.T("It gives no result, and nothing was changed."), retry)
	case s.report.Err != nil:
		return kit.Notice(kit.Warn, say.T("There is no result."), say.Explain(s.report.Err), retry)
	}
	r, verdict := s.report.Value, kit.Object(nil)
	if s.report.Ready {
		tone, _ := judge(r)
		detail := say.Join(" · ", s.span(r.Period), counts(r.Bags, r.Entries), say.T("run %s", s.host.Recent(r.Finished)))
		if r.Bags == 0 && r.Verdict == verify.VerdictFailed { // findings that stand, or that a sign run noticed
			detail = s.span(r.Period)
		}
		verdict = kit.Verdict(tone, r.Sentence(), say.Join("\n", slices.Concat(r.Losses(s.host.Config.Zone), []say.Text{detail}, r.Notes)...)).Pad(20, 10)
	}
	var cards []kit.Object
	for _, name := range []verify.CheckName{verify.CheckHashes, verify.CheckPresent, verify.CheckTokens, verify.CheckComplete} {
		cards = append(cards, s.checkCard(name))
	}
	return kit.Column(verdict, kit.Columns(cards...).Gap(10)).Gap(10)
}

func (s *Screen) checkCard(name verify.CheckName) kit.Object {
	status, reason := kit.Status(kit.Unknown, verify.NotChecked.Label()), say.Text{}
	if s.busy() {
		status = kit.Status(kit.Busy, say.T("Checking…"))
	}
	for _, c := range s.report.Value.Checks {
		if c.Name != name {
			continue
		}
		word := c.Result.Label()
		if c.Findings > 0 {
			word = say.Join(" · ", word, say.N(c.Findings, "%d finding", "%d findings"))
		}
		status, reason = kit.Status(proof.Tone(c.Result), word), c.Reason
	}
	return kit.Card(status, kit.Text(name.Label()).Points(13), kit.Small(reason)).Gap(2).Pad(13, 9)
}

func (s *Screen) save(format report.Format, extension string) {
	desk, r, language := s.host.Desk, s.report.Value, kit.Wearing().Language
	name := "verification-" + s.host.Local(r.Finished).Format("2006-01-02-1504") + extension
	s.host.SaveFile(say.T("Save the report"), name, func(ctx context.Context, w io.Writer) error {
		return desk.WriteVerification(ctx, w, format, language, r)
	})
}
