// Package setup is IT's part of the window: the wizard, and the page on which the set-up is checked and changed later.
package setup

import (
	"slices"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/core/config"
)

// draft is a settings folder's values, as they are being edited. Nothing is written until it is saved.
type draft struct {
	dir       string
	overrides []string // of the command line
	account   string   // of this process
	saved     map[string]string
	typed     map[string]*string
	// config is what the folder said when it was read. Config.Files is empty for a new one.
	config *config.Config
}

func readDraft(dir string, overrides []string) (*draft, error) {
	c, _, err := config.Draft(dir, overrides)
	if err != nil {
		return nil, err
	}
	written, err := config.Written(c.Dir, nil)
	d := &draft{dir: c.Dir, overrides: overrides, account: audit.Account(), saved: map[string]string{}, typed: map[string]*string{}, config: c}
	for _, s := range written {
		d.saved[s.Key] = s.Value
	}
	return d, err
}

// value gives the text that a key's input edits.
func (d *draft) value(key string) *string {
	if d.typed[key] == nil {
		d.typed[key] = new(d.saved[key])
	}
	return d.typed[key]
}

// changes gives what differs from the files. Spaces around a pasted value are dropped, except from a password.
func (d *draft) changes() (changes []config.Setting) {
	for _, key := range config.Keys() {
		if d.typed[key] == nil {
			continue
		}
		value := *d.typed[key]
		if value != d.saved[key] && !config.IsSecret(key) {
			value = strings.TrimSpace(value)
		}
		if value != d.saved[key] {
			changes = append(changes, config.Setting{Key: key, Value: value})
		}
	}
	return changes
}

// reader gives a function that reads the settings as they would be once saved. It may run on any goroutine.
func (d *draft) reader() func() (*config.Config, []config.Problem, error) {
	dir, overrides := d.dir, slices.Clone(d.overrides)
	for _, change := range d.changes() {
		overrides = append(overrides, change.Key+"="+change.Value)
	}
	return func() (*config.Config, []config.Problem, error) { return config.Draft(dir, overrides) }
}
