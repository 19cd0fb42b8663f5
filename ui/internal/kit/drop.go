package kit

// OnDrop calls do with the files that are dropped on the window while the dialog is open.
func (d *Dialog) OnDrop(do func(paths []string)) *Dialog { d.dropped = do; return d }

// DropOnOverlay hands dropped files to the open dialog, if it takes any. It reports whether something covers the
// window's content, which must then not get them.
func (s *Stage) DropOnOverlay(paths []string) (covered bool) {
	top := s.Window.Canvas().Overlays().Top()
	if d, ok := top.(*Dialog); ok && d.dropped != nil {
		d.dropped(paths)
	}
	return top != nil
}
