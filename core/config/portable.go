package config

import (
	"path/filepath"
	"slices"
	"strings"

	"tsdesk/core/config/internal/propfile"
)

// The folders within the settings folder, unless the settings name others.
const (
	AddedFolder      = "trusted"
	RevocationFolder = "revocation"
)

// Portable gives the settings files, by name, for a new folder on any machine. They hold no password. They name no
// store, trust file or log outside that folder, where the trust store is expected under the given name.
func Portable(c *Config, trustStore string) (map[string][]byte, error) {
	r, err := newReader(c.Dir, c.Overrides)
	if err != nil {
		return nil, err
	}
	own := map[string]string{KeyEnvironment: string(c.Environment), KeyTrust: trustStore, keyTrustAdded: "", keyRevocationDir: "", KeyLogDir: ""}
	for key, d := range map[string]Database{KeyBufferURL: c.Buffer, KeyArchiveURL: c.Archive, KeyAuditURL: c.Audit} {
		if d.Driver == SQLite && filepath.IsAbs(Relative(c.Dir, d.Source)) {
			own[key] = ""
		} else if d.Driver == SQLite && r.text(key) != "" {
			own[key] = "sqlite:" + Relative(c.Dir, d.Source)
		}
	}
	var application, connector propfile.File
	for _, key := range Keys() {
		value, replaced := own[key]
		if !replaced && !IsSecret(key) {
			value = strings.ReplaceAll(strings.TrimPrefix(Setting{key, r.text(key)}.String(), key+"="), hidden, "")
		}
		if value != "" && slices.Contains(connectorKeys, key) {
			connector.Set(key, value)
		} else if value != "" {
			application.Set(key, value)
		}
	}
	return map[string][]byte{applicationFile: application.Bytes(), connectorFile: connector.Bytes()}, nil
}
