package desk

import (
	"tsdesk/core/config"
	"tsdesk/core/entry"
	"tsdesk/core/trust"
)

// recordOptions gives what the signatures inside entries are judged by. What cannot be read vouches for nothing: a
// signature then shows as untrusted, and revocation as not checked.
func (d *Desk) recordOptions() (options entry.Options) {
	settings := d.Config.Records
	if settings.TrustPath != "" {
		options.Trust, _ = trust.Load(settings.TrustPath, settings.TrustPassword)
	}
	if d.Config.Environment != config.Sandbox {
		options.Trust = options.Trust.WithoutSandbox()
	}
	if lists, err := entry.LoadCRLs(settings.CRLDir); err == nil {
		options.CRLs = lists
	}
	return options
}
