package shell

// Switch puts the window on another settings folder, at Today. Nothing of the archive that it leaves stays: not its
// screens, its dialog or its name, nor the overrides that were given for it.
func (h *Host) Switch(dir string) {
	h.CloseDialog()
	for id, s := range h.screens {
		stop(s)
		delete(h.screens, id)
	}
	h.Dir, h.Overrides, h.Config, h.section = dir, nil, nil, Today
	h.Reopen()
}

// showArchives leads to the overview, also from the wizard: an empty folder must not hide the archives that exist.
func (h *Host) showArchives() {
	if h.solo == nil {
		h.Visit(Archives)
	} else if s := h.Screen(Archives); s != nil && h.shown() != s {
		h.popTo(0)
		h.Push(s)
	}
}
