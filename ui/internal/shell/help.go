package shell

// ToggleHelp opens the help over the screen in sight, or closes it and leaves that screen as it was.
func (h *Host) ToggleHelp() {
	if h.help == nil {
		_, forInspector := h.shown().(inspectorsScreen)
		h.help = h.plan.Help(h, forInspector || h.Inspecting())
		h.Redraw()
		return
	}
	h.help = nil
	h.Redraw()
	if s, ok := h.shown().(focuser); ok {
		s.Focus()
	}
}
