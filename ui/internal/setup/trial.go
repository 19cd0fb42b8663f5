package setup

import (
	"context"
	"slices"

	"tsdesk/core/validate"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
	"tsdesk/ui/internal/shell"
)

// trial is a run of some checks on a draft. The results appear one by one, since a server may keep one waiting.
type trial struct {
	checks kit.Load[[]validate.Check]
	sofar  *[]validate.Check
	// mend leads to the settings of a topic, and to the field of a key if there is one. It may be nil.
	mend func(topic validate.Topic, key string)
}

func (t *trial) start(h *shell.Host, d *draft, options validate.Options) {
	read, sofar := d.reader(), new([]validate.Check)
	t.sofar, options.Now = sofar, h.Now
	options.Progress = func(c validate.Check) { h.Post(func() { *sofar = append(*sofar, c); h.Redraw() }) }
	t.checks.Start(h.Stage, func(ctx context.Context) ([]validate.Check, error) {
		c, problems, err := read()
		if err != nil {
			return nil, err
		}
		return validate.Run(ctx, c, problems, options), nil
	})
}

// forget drops results that an edit has made untrue, and reports whether there were any.
func (t *trial) forget() bool {
	had := t.sofar != nil
	t.checks.Reset()
	t.sofar = nil
	return had
}

func (t *trial) results() []validate.Check {
	if t.checks.Busy {
		return *t.sofar
	}
	return t.checks.Value
}

func (t *trial) tone() kit.Tone {
	checks := t.checks.Value
	switch {
	case t.checks.Busy:
		return kit.Busy
	case t.checks.Err != nil, validate.Verdict(checks) == verify.Failed:
		return kit.Bad
	case !slices.ContainsFunc(checks, func(c validate.Check) bool { return !c.Unused }):
		return kit.Unknown
	case validate.Verdict(checks) == verify.Passed:
		return kit.Good
	}
	return kit.Warn
}

// beside shows the results in a narrow column, next to a form.
func (t *trial) beside() kit.Object {
	if t.sofar == nil {
		return kit.Empty(kit.IconPulse, say.T("Not tested yet"), say.T("Test tries these values without saving them. Nothing is stamped."))
	}
	var items []kit.Object
	for _, c := range t.results() {
		items = append(items, kit.Column(kit.Row(kit.Grow(kit.Strong(c.Title).Points(13.5)), resultOf(c)).Top(), explanation(c)).Gap(3), kit.Rule())
	}
	return kit.Column(append(items[:max(0, len(items)-1)], t.ending())...).Gap(10)
}

// table shows the results across the page, what needs attention first.
func (t *trial) table() kit.Object {
	checks := slices.Clone(t.results())
	rank := func(c validate.Check) int {
		if c.Result == verify.Failed {
			return 0
		} else if len(c.Warnings) > 0 || c.Result != verify.Passed && !c.Unused {
			return 1
		}
		return 2
	}
	slices.SortStableFunc(checks, func(a, b validate.Check) int { return rank(a) - rank(b) })
	var rows []kit.Object
	for _, c := range checks {
		rows = append(rows, kit.Row(kit.Width(124, resultOf(c)), kit.Width(200, kit.Strong(c.Title).Points(13)), kit.Grow(explanation(c)), t.remedy(c)).Top(), kit.Rule())
	}
	return kit.If(t.sofar != nil, kit.Card(append(rows[:max(0, len(rows)-1)], t.ending())...).Gap(7))
}

// remedy leads to the settings of a check that needs attention.
func (t *trial) remedy(c validate.Check) kit.Object {
	if t.mend == nil || c.Result != verify.Failed && len(c.Warnings) == 0 {
		return nil
	}
	key := AdviceOf(say.Join(" ", c.Fix, say.Join(" ", c.Warnings...), c.Detail)).Key
	if key == "" && (c.Result != verify.Failed || c.Topic == validate.Settings) {
		return nil // the cause is not in these settings
	}
	return SettingLink(func() { t.mend(c.Topic, key) })
}

func (t *trial) ending() kit.Object {
	if t.checks.Busy {
		return kit.Status(kit.Busy, say.T("Testing…"))
	}
	return kit.Objection(t.checks.Err)
}

// verdict sums up a run of all checks.
func (t *trial) verdict(actions ...kit.Object) kit.Object {
	failures, warnings := 0, 0
	for _, c := range t.checks.Value {
		warnings += len(c.Warnings)
		if c.Result == verify.Failed {
			failures++
		}
	}
	tone, sentence := t.tone(), say.T("The set-up could not be tested in full.")
	switch {
	case tone == kit.Busy:
		sentence = say.T("Testing the set-up…")
	case tone == kit.Good:
		sentence = say.T("The set-up works.")
	case failures > 0:
		sentence = say.N(failures, "%d part of the set-up needs mending.", "%d parts of the set-up need mending.")
	case t.sofar == nil:
		sentence = say.T("Not tested yet")
	}
	if warnings > 0 {
		sentence = say.Join(" ", sentence, say.N(warnings, "There is %d warning.", "There are %d warnings."))
	}
	return kit.Notice(tone, sentence, say.Text{}, actions...)
}

func resultOf(c validate.Check) kit.Object {
	switch {
	case c.Unused:
		return kit.Status(kit.Unknown, say.T("Not in use"))
	case c.Result == verify.Passed:
		return kit.Status(kit.Good, c.Result.Label())
	case c.Result == verify.Failed:
		return kit.Status(kit.Bad, c.Result.Label())
	}
	return kit.Status(kit.Warn, c.Result.Label())
}

func explanation(c validate.Check) kit.Object {
	c.Detail, c.Fix = AdviceOf(c.Detail).Text, AdviceOf(c.Fix).Text
	lines := []kit.Object{kit.Muted(c.Detail).Points(13), kit.Strong(c.Fix).Points(13)}
	if c.Result == verify.Failed {
		lines[0] = kit.Text(c.Detail).Points(13)
	}
	for _, warning := range c.Warnings {
		ink := kit.Warn.Colour()
		lines = append(lines, kit.Row(kit.Glyph(kit.IconWarning, ink, 16), kit.Grow(kit.Text(AdviceOf(warning).Text).Points(13).Colour(ink))).Gap(6).Top())
	}
	return kit.Column(lines...).Gap(3)
}

// mend opens the field of a key. Without a key, it opens the part of the settings that the topic's checks are about.
func (p *page) mend(topic validate.Topic, key string) {
	p.part = max(0, slices.IndexFunc(parts, func(one part) bool { return one.topic == topic }))
	p.ShowSetting(key)
	p.host.Redraw()
}
