package record

import (
	"time"
	_ "time/tzdata" // Windows has no zone database of its own
)

// Belgium is the zone of times that a record writes without one. The Netherlands keep the same time.
var Belgium = func() *time.Location {
	zone, err := time.LoadLocation("Europe/Brussels")
	if err != nil {
		panic(err) // the zone is embedded
	}
	return zone
}()
