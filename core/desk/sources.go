package desk

import "tsdesk/core/sources"

// Sources gives the systems that hand in entries.
func (d *Desk) Sources() sources.Registry {
	return sources.Registry{Site: d, Config: d.Config, Account: d.account()}
}
