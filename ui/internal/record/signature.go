package record

import (
	"tsdesk/core/entry"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// Signature is the card for a record's own signature, which says who wrote it and nothing about when.
func Signature(s entry.Signature) kit.Object {
	return kit.Card(
		kit.Row(kit.Glyph(kit.IconPen, kit.Colours().Muted, 18), kit.Grow(kit.Heading(say.T("The record's own signature")))).Gap(8),
		verdict(s), kit.Text(s.Summary()).Points(13), kit.Small(s.Scope),
		kit.Fact(say.T("Fault code"), say.Verbatim(s.Fault)),
		kit.If(len(s.Checks) > 0, kit.Column(each(s.Checks, check)...).Gap(6)),
		kit.Small(say.T("A signature says who wrote the record. It has no bearing on the timestamp.")),
	).Gap(8)
}

func verdict(s entry.Signature) kit.Object {
	switch {
	case s.Status == entry.Valid:
		return kit.Badge(kit.Good, say.T("Valid"))
	case s.Status == entry.Invalid:
		return kit.Badge(kit.Bad, say.T("Invalid"))
	case s.Status == entry.Untrusted:
		return kit.Badge(kit.Warn, say.T("Signer not trusted"))
	case s.Unread:
		return kit.Badge(kit.Unknown, say.T("Not checked"))
	}
	return kit.Badge(kit.Unknown, say.T("No signature"))
}

func check(c entry.Check) kit.Object {
	tone := kit.Unknown
	switch c.Result {
	case entry.Passed:
		tone = kit.Good
	case entry.Failed:
		tone = kit.Bad
	}
	return kit.Column(kit.Row(kit.Grow(kit.Text(c.Name).Points(13)), kit.Status(tone, c.Result.Word())).Top(), kit.Small(c.Detail)).Gap(0)
}
