// Package setup makes and changes a settings folder, for the wizard and the commands alike.
package setup

import (
	"cmp"
	"path/filepath"

	"tsdesk/core/config"
	"tsdesk/core/sandbox"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// Sandbox makes dir a working settings folder with SQLite and a sandbox authority of its own. Where it is one
// already, its keys, data and settings stay. Any other settings are refused.
func Sandbox(dir, hospital string) error {
	c, _, err := config.Draft(dir, nil)
	if err != nil {
		return err
	}
	if c.Environment != config.Sandbox && (c.ClientID != "" || c.Environment != "" || c.Buffer.Driver == config.SQLServer || c.Archive.Driver == config.SQLServer) {
		return fault.Usage(say.Errorf("%s holds settings that are not a sandbox's. Choose another folder", c.Dir))
	}
	if err := private.MkdirAll(c.Dir); err != nil {
		return fault.Usage(say.Errorf("The settings cannot be saved in %s: %w. Choose a folder that you may write to", c.Dir, err))
	}
	client := cmp.Or(c.ClientID, "sandbox-hospital")
	files, err := sandbox.Create(filepath.Join(c.Dir, "sandbox"), client)
	if err != nil {
		return err
	}
	var changes []config.Setting
	if c.ClientID == "" {
		hospital = cmp.Or(hospital, "Sandbox Hospital")
		changes = []config.Setting{
			{Key: config.KeyEnvironment, Value: string(config.Sandbox)},
			{Key: config.KeyClientID, Value: client},
			{Key: config.KeyAuthority, Value: string(config.Sandbox)},
			{Key: config.KeyCredentials, Value: config.Relative(c.Dir, files.KeyStore)},
			{Key: config.KeyCredentialsPassword, Value: files.Password},
			{Key: config.KeyCredentialsAlias, Value: files.Alias},
			{Key: config.KeyTrust, Value: config.Relative(c.Dir, files.TrustStore)},
		}
	}
	if hospital != "" {
		changes = append(changes, config.Setting{Key: config.KeyHospital, Value: hospital})
	}
	return config.Save(c.Dir, changes...)
}
