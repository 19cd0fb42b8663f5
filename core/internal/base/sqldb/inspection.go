package sqldb

import "tsdesk/internal/ground/say"

// Inspection is what stands between a database and tsdesk's work.
type Inspection struct {
	Product    string     // the kind of database and its version
	CannotRead []say.Text // why searching, verifying or signing off would fail
	CannotSign []say.Text // why a sign run would fail as well
	Notes      []say.Text // what may give trouble later
}
