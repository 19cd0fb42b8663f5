package tds

// Snapshot backs a database of ours up, and gives the function that restores that backup, as often as it is called.
func (s *Server) Snapshot(d *Database) (restore func()) {
	snapshot := s.engine.Snapshot(d.name)
	return func() { s.engine.Restore(snapshot) }
}
