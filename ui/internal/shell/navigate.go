package shell

import (
	"slices"
	"strconv"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// Screen gives a section's screen, or nil if that cannot work now.
func (h *Host) Screen(id SectionID) Screen {
	i := slices.IndexFunc(h.plan.Sections, func(s Section) bool { return s.ID == id })
	if h.screens[id] == nil && i >= 0 && !h.opening && (h.Desk != nil || h.plan.Sections[i].WithoutDesk) {
		h.screens[id] = h.plan.Sections[i].New(h)
	}
	return h.screens[id]
}

// shown is the screen in sight.
func (h *Host) shown() Screen {
	if h.help != nil {
		return h.help
	}
	return h.working()
}

// working is the screen in sight, or the one that the help covers. That one keeps loading, so that it is up to date
// when the help closes.
func (h *Host) working() Screen {
	switch {
	case h.opening:
		return nil
	case len(h.above) > 0:
		return h.above[len(h.above)-1]
	case h.solo != nil:
		return h.solo
	}
	return h.Screen(h.section)
}

func (h *Host) arrive() {
	h.refresh()
	h.Redraw()
	if s, ok := h.shown().(focuser); ok {
		s.Focus()
	}
}

func (h *Host) refresh() {
	if s, ok := h.working().(refresher); ok {
		s.Refresh()
	}
}

// Tick lets the screen in sight catch up with the service.
func (h *Host) Tick() {
	if s, ok := h.working().(ticker); ok {
		s.Tick()
	}
}

// Visit goes to a section. It does nothing while the side bar is away.
func (h *Host) Visit(id SectionID) {
	if h.solo == nil {
		h.popTo(0)
		h.section, h.help = id, nil
		h.arrive()
	}
}

// OpenSetting goes to the field of a settings key in Set-up. Like Visit, it does nothing while the side bar is away.
func (h *Host) OpenSetting(key string) {
	if h.solo != nil {
		return
	}
	h.CloseDialog()
	h.Visit(Setup)
	if s, ok := h.shown().(settingShower); ok {
		s.ShowSetting(key)
	}
	h.Redraw()
}

// Push opens a screen over the current one.
func (h *Host) Push(s Screen) {
	h.above, h.help = append(h.above, s), nil
	h.arrive()
}

// Back closes the screen that was pushed last.
func (h *Host) Back() {
	if len(h.above) > 0 {
		h.popTo(len(h.above) - 1)
		h.arrive()
		kit.Focus[*kit.List]() // which is where most screens are opened from
	}
}

func (h *Host) popTo(depth int) {
	for _, s := range h.above[depth:] {
		stop(s)
	}
	h.above = slices.Delete(h.above, depth, len(h.above))
}

// OpenEntry shows an entry.
func (h *Host) OpenEntry(id int64) { h.Push(h.plan.Entry(h, id)) }

// OpenBag shows a bag.
func (h *Host) OpenBag(id int64) { h.Push(h.plan.Bag(h, id)) }

// Inspect starts inspection mode: full screen, large type, and no way to the other screens.
func (h *Host) Inspect() {
	if h.solo == nil && h.Desk != nil {
		h.inspect(h.plan.Inspection(h))
	}
}

// inspect ends on Today, because the screen from before may list other patients.
func (h *Host) inspect(s Screen) {
	h.CloseDialog()
	h.popTo(0)
	stop(h.solo)
	h.solo, h.section, h.help = s, Today, nil
	look := kit.Wearing()
	look.Large = s != nil
	kit.Wear(look)
	h.Window.SetFullScreen(s != nil)
	h.arrive()
}

// Inspecting reports whether the window is in inspection mode.
func (h *Host) Inspecting() bool { return kit.Wearing().Large }

// AskToEndInspection lets the inspection's screen ask for its PIN, and then ends inspection mode.
func (h *Host) AskToEndInspection() {
	if s, ok := h.solo.(interface{ AskToLeave(leave func()) }); ok {
		s.AskToLeave(func() { h.inspect(nil) })
		return
	}
	h.Confirm(say.T("End the inspection?"), say.T("The data of other patients can then be opened again."),
		say.T("End inspection"), func() { h.inspect(nil) })
}

// Header is kit.Header with the way back, for a screen that was pushed.
func (h *Host) Header(title, subtitle say.Text, actions ...kit.Object) kit.Object {
	back := kit.If(len(h.above) > 0, kit.IconButton(kit.IconBack, say.T("Back"), h.Back))
	return kit.Row(back, kit.Grow(kit.Header(title, subtitle, actions...))).Gap(8)
}

func (h *Host) typedKey(e *fyne.KeyEvent) {
	switch {
	case e.Name == fyne.KeyF1, e.Name == fyne.KeyEscape && h.help != nil:
		h.ToggleHelp()
	case e.Name == fyne.KeyEscape:
		h.Back()
	case e.Name == fyne.KeyF5 && h.Desk == nil && h.solo == nil && !h.opening:
		h.Reopen()
	case e.Name == fyne.KeyF5:
		h.refresh()
		h.Redraw()
	}
}

func (h *Host) addShortcuts() {
	window := h.Window.Canvas()
	add := func(key fyne.KeyName, do func()) {
		window.AddShortcut(&desktop.CustomShortcut{KeyName: key, Modifier: fyne.KeyModifierShortcutDefault}, func(fyne.Shortcut) {
			if window.Overlays().Top() == nil {
				do()
			}
		})
	}
	for i, s := range h.plan.Sections {
		add(fyne.KeyName(strconv.Itoa(i+1)), func() { h.Visit(s.ID) })
	}
	add(fyne.KeyF, func() { h.Visit(Prescriptions) })
	add(fyne.KeyI, h.Inspect)
}

// EvidenceLink leads to an entry or, without one, to a bag. With neither it is nothing.
func (h *Host) EvidenceLink(bag, entry int64) kit.Object {
	if entry != 0 {
		return kit.Link(kit.IconEntry, say.T("Entry %d", entry), func() { h.OpenEntry(entry) })
	}
	return kit.If(bag != 0, kit.Link(kit.IconBag, say.T("Bag %d", bag), func() { h.OpenBag(bag) }))
}
