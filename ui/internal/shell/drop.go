package shell

import (
	"path/filepath"

	"fyne.io/fyne/v2"
)

// Drop hands files that were dropped on the window to the open dialog, or else to the screen in sight. What that
// screen does not take goes to the plan's Dropped, except in inspection mode.
func (h *Host) Drop(paths ...string) {
	if len(paths) == 0 {
		return
	}
	defer h.Redraw()
	if h.DropOnOverlay(paths) {
		return
	}
	if s, ok := h.shown().(dropTarget); ok && s.Dropped(paths) {
		return
	}
	if h.plan.Dropped != nil && !h.opening && !h.Inspecting() {
		h.plan.Dropped(h, paths)
	}
}

func (h *Host) droppedURIs(_ fyne.Position, items []fyne.URI) {
	var paths []string
	for _, item := range items {
		if item.Scheme() == "file" {
			paths = append(paths, filepath.FromSlash(item.Path()))
		}
	}
	h.Post(func() { h.Drop(paths...) })
}
