package audit

import (
	"cmp"
	"crypto/sha256"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"tsdesk/core/bag"
	"tsdesk/core/config"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// state is what custody watches, as one settings folder on one machine had it. It is stored in records as JSON.
type state struct {
	Place      string        `json:"place"`
	Client     string        `json:"client"`
	Archive    string        `json:"archive"`
	Trust      []certificate `json:"trust"`
	Custodians custodians    `json:"custodians"`
	Deputies   []string      `json:"deputies,omitempty"`
	Settings   []string      `json:"settings"` // key=value as in the files, with secrets hidden
	Closed     string        `json:"closed,omitempty"`
	Retention  *int          `json:"retention,omitempty"` // in years; nil for the default
	PlainAge   bool          `json:"plainAge,omitempty"`
}

func (t *Trail) readState() state {
	c := t.config
	s := state{Place: t.host + ":" + c.Dir, Client: clientOf(c), Archive: c.Archive.String(), Custodians: t.custodians()}
	s.Deputies = deputiesOf(c)
	s.PlainAge = c.Retention.PlainAge
	if c.Retention.Years != config.RetentionYears {
		s.Retention = &c.Retention.Years
	}
	if c.Archive.Driver == config.SQLite {
		s.Archive = config.Relative(c.Dir, c.Archive.Source) // a settings folder may move with its archive
	}
	if !c.Closed.IsZero() {
		s.Closed = c.Closed.Format(say.DateTime)
	}
	// What cannot be read is trusted by nothing, so it counts as absent.
	var stores []*trust.Store
	password := c.Trust.Password
	for _, path := range trustFiles(c) {
		if store, err := trust.Load(path, password); err == nil {
			stores = append(stores, store)
		}
		password = "" // certificates that were added later have none
	}
	for _, cert := range trust.Merge(stores...).Certificates() {
		s.Trust = append(s.Trust, certificateOf(cert))
	}
	written, _ := config.Written(c.Dir, nil)
	for _, setting := range written {
		s.Settings = append(s.Settings, clean(setting.String()))
	}
	return s
}

func clientOf(c *config.Config) string { return c.ClientID + " (" + string(c.Environment) + ")" }

func trustFiles(c *config.Config) []string {
	paths := []string{c.Trust.Path}
	added, _ := os.ReadDir(c.Trust.AddedDir) // it need not exist
	for _, file := range added {
		paths = append(paths, filepath.Join(c.Trust.AddedDir, file.Name()))
	}
	return paths
}

// digestFiles changes whenever one of the files does, whatever their dates say.
func digestFiles(paths []string) bag.Hash {
	all := sha256.New()
	for _, path := range paths {
		content, _ := os.ReadFile(path) // a file that is gone differs too
		sum := bag.Sum(content)
		all.Write(sum[:])
	}
	return bag.Hash(all.Sum(nil))
}

// changesSince says what differs in ways that the custodians have to see.
func (s state) changesSince(old state) (changes []say.Text) {
	if s.Client != old.Client {
		changes = append(changes, say.T("The client id changed from %s to %s.", old.Client, s.Client))
	}
	if s.Archive != old.Archive {
		changes = append(changes, say.T("The archive changed from %s to %s.", old.Archive, s.Archive))
	}
	if s.Closed != old.Closed && s.Closed != "" {
		changes = append(changes, say.T("The archive was closed as of %s: a silent service raises no alarm from then on.", s.Closed))
	}
	if was, is := old.retentionYears(), s.retentionYears(); is < was {
		changes = append(changes, say.T("The number of years for which entries are kept was lowered from %d to %d.", was, is))
	}
	if s.PlainAge && !old.PlainAge {
		changes = append(changes, say.T("Entries may now go for their own age, also when their patient has a younger entry."))
	}
	if added := without(s.Trust, old.Trust); len(added) > 0 {
		changes = append(changes, say.T("Added to the trust store: %s.", listed(added, 3, certificate.label)))
	}
	if removed := without(old.Trust, s.Trust); len(removed) > 0 {
		changes = append(changes, say.T("Gone from the trust store: %s.", listed(removed, 3, certificate.label)))
	}
	for role, was := range old.Custodians {
		if is := s.Custodians[role]; was != "" && !strings.EqualFold(was, is) {
			changes = append(changes, say.T("The account of %s changed from %s to %s.", roles[role], was, cmp.Or(is, "—")))
		}
	}
	return append(changes, s.deputiesSince(old)...)
}

func (s state) retentionYears() int {
	if s.Retention == nil {
		return config.RetentionYears
	}
	return *s.Retention
}

// settingsSince lists the lines of the settings that differ.
func (s state) settingsSince(old state) say.Text {
	lines := without(s.Settings, old.Settings)
	for _, line := range without(old.Settings, s.Settings) {
		key, _, _ := strings.Cut(line, "=")
		if !slices.ContainsFunc(s.Settings, func(now string) bool { return strings.HasPrefix(now, key+"=") }) {
			lines = append(lines, key+"=")
		}
	}
	return say.Verbatim(strings.Join(lines, "; "))
}

func without[T comparable](all, some []T) []T {
	return slices.DeleteFunc(slices.Clone(all), func(one T) bool { return slices.Contains(some, one) })
}

func (c certificate) label() say.Text {
	return say.Verbatim(c.Name + " (SHA-256 " + c.Fingerprint[:min(len(c.Fingerprint), 23)] + "…)")
}
