package shell

import (
	"tsdesk/core/config"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

func (h *Host) view() kit.Object {
	page := kit.Column(h.banner(), kit.Grow(h.Guarded(h.content))).Gap(0)
	if h.solo != nil {
		return kit.Column(h.topBar(), kit.Grow(page)).Gap(0)
	}
	return kit.Row(kit.Width(228, h.sideBar()), kit.Grow(page)).Gap(0).Stretch()
}

func (h *Host) content() kit.Object {
	if s := h.shown(); s != nil {
		return s.View()
	}
	if h.opening {
		return kit.Loading(say.T("Opening the archive…"))
	}
	return kit.Centre(700, kit.Column(
		kit.Verdict(kit.Bad, say.T("The archive cannot be opened, so nothing is checked."), say.Explain(h.Err)),
		kit.Buttons(kit.Secondary(kit.IconSettings, say.T("Open Set-up"), func() { h.Visit(Setup) }),
			kit.Primary(kit.IconRetry, say.T("Try again"), h.Reopen)),
	))
}

func (h *Host) environment() (name, warning say.Text) {
	if h.Config == nil {
		return say.T("Prescription timestamping"), say.Text{}
	}
	return Environment(h.Config.Environment)
}

// Environment names an environment, and warns of one whose stamps have no legal value.
func Environment(e config.Environment) (name, warning say.Text) {
	switch e {
	case config.Production:
		return say.T("Production"), say.Text{}
	case config.Acceptance:
		return say.T("Acceptance"), say.T("This is eHealth's test environment. Its timestamps have no legal value.")
	}
	return say.T("Sandbox"), say.T("For practice only. These timestamps have no legal value.")
}

func (h *Host) banner() kit.Object {
	name, warning := h.environment()
	ink := kit.Warn.Colour()
	return kit.If(!warning.IsZero(), kit.Row(
		kit.Glyph(kit.IconFlask, ink, 15), kit.Strong(name).Points(12.5).Colour(ink), kit.Text(warning).Points(12.5).Colour(ink),
	).Gap(8).Pad(26, 5).Fill(kit.Warn.Wash(), 0))
}

func (h *Host) hospital() say.Text {
	if h.Config == nil {
		return say.Verbatim("tsdesk")
	}
	return say.Verbatim(kit.Printable(h.Config.Hospital, 70))
}

func (h *Host) sideBar() kit.Object {
	p := kit.Colours()
	environment, _ := h.environment()
	if h.Config != nil && !h.Config.Closed.IsZero() {
		environment = say.T("%s, closed archive", environment)
	}
	items := []kit.Object{
		kit.Row(kit.Logo(34), kit.Strong(say.Verbatim("tsdesk")).Points(18).Colour(p.RailInk)).Gap(10).Pad(8, 8),
		kit.Column(kit.If(h.Config != nil, kit.Strong(h.hospital()).Points(13.5).Colour(p.RailInk)),
			kit.Small(environment).Colour(p.RailMuted)).Gap(0).Pad(10, 4),
		kit.Height(8, nil),
	}
	for _, s := range h.plan.Sections {
		items = append(items, railButton(s.Icon, s.Name, s.ID == h.section && h.help == nil, func() { h.Visit(s.ID) }))
	}
	inspection := kit.If(h.Desk != nil, railButton(kit.IconEye, say.T("Inspection mode"), false, h.Inspect))
	help := railButton(kit.IconHelp, say.T("Help"), h.help != nil, h.ToggleHelp)
	rule := kit.Height(1, kit.Column().Fill(p.RailMark, 0))
	return kit.Column(append(items, kit.Spring(), inspection, help, kit.Column(rule).Pad(0, 4), h.switches())...).Gap(3).Pad(12, 12).Fill(p.Rail, 0)
}

func railButton(icon kit.Icon, name say.Text, current bool, do func()) kit.Object {
	p := kit.Colours()
	face := kit.Row(kit.Glyph(icon, p.RailMuted, 19), kit.Text(name).Colour(p.RailMuted).OneLine())
	if current {
		face = kit.Row(kit.Glyph(icon, p.RailInk, 19), kit.Strong(name).Colour(p.RailInk).OneLine()).Fill(p.RailMark, 7)
	}
	return kit.Pressable(name, face.Pad(11, 9), do).Ring(p.RailInk)
}

// topBar stands in for the side bar in the wizard and in inspection mode.
func (h *Host) topBar() kit.Object {
	p := kit.Colours()
	mode, _ := h.environment()
	var leave kit.Object
	if h.Inspecting() {
		mode = say.Join("  ·  ", mode, say.T("Inspection mode, read-only"))
		leave = kit.Secondary(kit.IconClose, say.T("End inspection"), h.AskToEndInspection)
	} else {
		leave = kit.Secondary(kit.IconFolder, say.T("Archives"), h.showArchives)
	}
	return kit.Row(kit.Logo(26), kit.Strong(h.hospital()).Colour(p.RailInk).OneLine(),
		kit.Grow(kit.Small(mode).Colour(p.RailMuted).OneLine()), h.switches(), kit.Secondary(kit.IconHelp, say.T("Help"), h.ToggleHelp), leave).Pad(22, 6).Fill(p.Rail, 0)
}
