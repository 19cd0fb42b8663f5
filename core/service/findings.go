package service

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"tsdesk/core/internal/link/notify"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// How many findings, and how many periods, one mail names.
const (
	listedFindings = 20
	listedPeriods  = 60
)

// describe puts one report, or several that did not pass, in one mail. New findings go first and are counted in the
// subject. Findings are named by kind and id only: their messages may quote what is in the archive.
func (w *Watch) describe(reports ...verify.Report) notify.Verification {
	var findings []verify.Finding
	var periods, accepted []say.Text
	worst, total, fresh := reports[0], 0, 0
	for _, r := range reports {
		findings, total, fresh = append(findings, r.Findings...), total+r.FindingCount(), fresh+r.New
		if r.Verdict == verify.VerdictFailed && worst.Verdict != r.Verdict {
			worst = r
		}
		if n := len(r.Settled); n > 0 {
			accepted = append(accepted, say.N(n, "This period has %d finding that both custodians have accepted as lost.", "This period has %d findings that both custodians have accepted as lost."))
		}
		periods = append(periods, w.describePeriod(r, len(reports) > 1))
	}
	if more := len(periods) - listedPeriods; more > 0 {
		periods = append(periods[:listedPeriods], say.T("… and %d more periods.", more))
	}
	mail := notify.Verification{Passed: worst.Verdict == verify.VerdictOK, Headline: worst.Sentence(), Topic: topicOf(worst.Verdict, total, findings)}
	if fresh > 0 && fresh < total {
		mail.Headline = say.N(fresh, "The archive is not intact: %d new finding, beside %d known.", "The archive is not intact: %d new findings, beside %d known.", total-fresh)
	} else if fresh > 0 {
		mail.Headline = say.N(fresh, "The archive is not intact: %d new finding.", "The archive is not intact: %d new findings.")
	} else if total > 0 {
		mail.Headline = say.N(total, "The archive is not intact: %d known finding still stands.", "The archive is not intact: %d known findings still stand.")
	}
	var checks []say.Text
	for _, c := range worst.Checks {
		checks = append(checks, say.Join(": ", c.Name.Label(), c.Result.Label(), c.Reason))
	}
	mail.Details = []say.Text{say.Join("\n", accepted...), say.Join("\n", periods...), say.Join("\n", checks...), w.listFindings(findings)}
	return mail
}

func (w *Watch) describePeriod(r verify.Report, withVerdict bool) say.Text {
	show := func(t time.Time) string { return t.In(w.desk.Config.Zone).Format(say.DateTime) }
	text := say.T("Verified from %s to %s (bags: %d, entries: %d).", show(r.Period.Start), show(r.Period.End), r.Bags, r.Entries)
	if withVerdict {
		text = say.Join(" ", text, r.Sentence())
	}
	return text
}

func (w *Watch) listFindings(findings []verify.Finding) say.Text {
	slices.SortStableFunc(findings, func(a, b verify.Finding) int { return b.Since.Compare(a.Since) })
	var lines []say.Text
	for _, f := range findings[:min(listedFindings, len(findings))] {
		what, age := say.T("%s: bag %d", f.Kind, f.Bag), say.T("new")
		if f.Entry != 0 {
			what = say.T("%s: bag %d, entry %d", f.Kind, f.Bag, f.Entry)
		} else if f.Kind == verify.EntriesLost { // tsdesk's own words, about ids and times
			what = say.Join(": ", say.Verbatim(string(f.Kind)), f.Message)
		}
		if f.Known {
			age = say.T("known since %s", f.Since.In(w.desk.Config.Zone).Format(say.Date))
		}
		lines = append(lines, say.T("%s (%s)", what, age))
	}
	if len(lines) > 0 {
		lines = append(lines, say.T("Tell the head pharmacist, and change nothing in the archive. tsdesk shows all findings, and what they mean."))
	}
	return say.Join("\n", lines...)
}

// topicOf is the same for the same findings, and differs as soon as one of them does, listed or not.
func topicOf(verdict verify.Verdict, total int, findings []verify.Finding) string {
	keys := make([]string, len(findings))
	for i, f := range findings {
		keys[i] = fmt.Sprint(f.Key())
	}
	slices.Sort(keys)
	return fmt.Sprintf("%s %d %x", verdict, total, sha256.Sum256(fmt.Append(nil, keys)))
}
