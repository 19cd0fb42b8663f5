package setup

import (
	"tsdesk/core/validate"
	"tsdesk/ui/internal/kit"
)

// askBack fetches the first stamped bag back from the authority, to check that the authority keeps it.
func (f *finish) askBack(firstStamp) {
	f.kept.start(f.host, &draft{dir: f.dir, overrides: f.host.Overrides}, validate.Options{Topics: []validate.Topic{validate.GoLive}})
}

func (f *finish) keptView() kit.Object {
	if !f.stamped.Ready || f.stamped.Busy || f.kept.sofar == nil {
		return nil
	}
	return kit.Column(kit.Rule(), f.kept.beside())
}
