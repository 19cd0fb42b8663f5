package today

import (
	"tsdesk/core/review"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/setup"
	"tsdesk/ui/internal/shell"
	"tsdesk/ui/internal/verification"
)

// mostProblems bounds the list, which is sorted worst first. A month of a flapping network can give hundreds.
const mostProblems = 12

func toneOf(s review.Severity) kit.Tone {
	switch s {
	case review.Alarm:
		return kit.Bad
	case review.Warning:
		return kit.Warn
	}
	return kit.Info
}

func (s *Screen) problems(t review.Today) kit.Object {
	var rows []kit.Object
	for _, p := range t.Problems[:min(len(t.Problems), mostProblems)] {
		tone := toneOf(p.Severity)
		rows = append(rows, kit.Rule(), kit.Row(kit.Glyph(tone.Icon(), tone.Colour(), 19), kit.Grow(kit.Column(
			kit.Strong(p.What).Points(13.5), kit.Muted(say.T("%s: %s", p.Who.Label(), setup.AdviceOf(p.Do).Text)).Points(13),
		).Gap(1)), s.remedy(p)).Top())
	}
	if more := len(t.Problems) - mostProblems; more > 0 {
		rows = append(rows, kit.Rule(), kit.Small(say.T("And %d more: see the timeline.", more)))
	}
	return kit.If(len(rows) > 0, kit.Card(append([]kit.Object{kit.Heading(say.T("What to do, and who"))}, rows...)...).Gap(9))
}

// remedy leads to where a problem can be dealt with.
func (s *Screen) remedy(p review.Problem) kit.Object {
	visit := func(name say.Text, id shell.SectionID) kit.Object {
		return kit.Link("", name, func() { s.host.Visit(id) })
	}
	switch key := setup.AdviceOf(p.Do).Key; {
	case p.Kind == review.KindBackup:
		return kit.Link("", say.T("Backup"), func() { setup.VisitUpkeep(s.host) })
	case key != "":
		return setup.SettingLink(func() { s.host.OpenSetting(key) })
	case p.Kind == "renewal":
		return kit.Link("", say.T("Renewal"), func() { setup.VisitUpkeep(s.host) })
	case p.Kind == review.KindFailed || p.Kind == review.KindKnownFailure:
		return kit.Link("", say.T("Findings"), s.showFindings)
	case p.Kind == review.KindCustody || p.Kind == review.KindTrail:
		return visit(say.T("Audit"), shell.Audit)
	case p.Kind == review.KindClosed && p.Severity > review.Notice:
		return visit(say.T("Archives"), shell.Archives)
	case p.Kind == review.KindDifference:
		return s.differenceRemedy(p)
	case p.Kind == review.KindUnverified || p.Kind == review.KindUnwitnessed:
		return visit(say.T("Verify"), shell.Verify)
	case p.Who == review.IT && (p.Kind == review.KindSilent || p.Kind == review.KindCertificate || p.Kind == review.KindIncident):
		return visit(say.T("Set-up"), shell.Setup)
	}
	return s.sources.Remedy(s.host, p, s.Refresh)
}

func (s *Screen) showFindings() {
	if t := s.today.Value; len(t.Failures) > 0 {
		verification.VisitReport(s.host, t.Report())
	} else {
		verification.VisitReport(s.host, s.check.Value)
	}
}
