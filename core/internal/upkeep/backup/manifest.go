package backup

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/backup/increment"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

const (
	manifestFile = "backup.json"
	prefix       = "tsdesk-backup-"
	incremental  = "-incremental" // ends the name of such a backup
)

// manifest says what a backup's folder holds. It is never encrypted, and has no patient data. It shows damage, not
// forgery: that takes a verification.
type manifest struct {
	// Format is 1 for a full backup that is not encrypted, and 2 for the other kinds.
	Format      int                `json:"format"`
	Made        time.Time          `json:"made"`
	ClientID    string             `json:"clientId"`
	Environment config.Environment `json:"environment"`
	SHA256      map[string]string  `json:"sha256"` // by file

	// The first release wrote none of these.
	Number     int64             `json:"number,omitempty"` // orders a folder's backups, whatever the clock did
	Bytes      map[string]int64  `json:"bytes,omitempty"`
	Follows    *link             `json:"follows,omitempty"`
	Recipients []string          `json:"recipients,omitempty"`
	Scheduled  bool              `json:"scheduled,omitempty"`
	Sound      bool              `json:"sound,omitempty"`    // its verification passed
	Settings   string            `json:"settings,omitempty"` // a digest; an increment holds them only when they have changed
	Stores     map[string]copied `json:"stores,omitempty"`
}

// link names a backup in the same folder, with the hash of its manifest.
type link struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}

// copied is what a backup holds of one store.
type copied struct {
	Mark increment.Mark `json:"mark"`
	Cuts increment.Cuts `json:"cuts,omitempty"`
}

// plainName gives the name of a store's file before it is encrypted. An increment is not named like a store, so that
// nobody takes it for one.
func (m manifest) plainName(file string) string {
	if m.Follows != nil {
		return strings.Replace(file, ".db", ".increment.db", 1)
	}
	return file
}

// name gives the name of a file in the backup's folder.
func (m manifest) name(file string) string {
	if len(m.Recipients) > 0 {
		return m.plainName(file) + ".age"
	}
	return m.plainName(file)
}

func (m manifest) has(file string) bool { return m.SHA256[m.name(file)] != "" }

func (m manifest) write(dir string) error {
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return private.WriteFile(filepath.Join(dir, manifestFile), append(text, '\n'))
}

// Backup is a backup's folder.
type Backup struct {
	Dir string
	manifest
	Err error  // why its manifest cannot be used
	sum string // of the manifest
}

// Read reads the manifest in a folder.
func Read(dir string) (b Backup) {
	const limit = 1 << 20
	b.Dir = dir
	// The hash is of the text without white space, so a copy with other line ends is still the same link.
	var compact bytes.Buffer
	err := withFile(context.Background(), filepath.Join(dir, manifestFile), func(r io.Reader) error {
		text, err := io.ReadAll(io.LimitReader(r, limit))
		return cmp.Or(err, json.Compact(&compact, bytes.TrimPrefix(text, []byte("\ufeff"))), json.Unmarshal(compact.Bytes(), &b.manifest))
	})
	if err != nil && strings.HasSuffix(dir, incremental) { // a recovery can still find its files
		b.Follows = &link{}
	}
	sum := sha256.Sum256(compact.Bytes())
	b.sum = hex.EncodeToString(sum[:])
	if err != nil {
		b.Err = fault.Usage(say.Errorf("%s is not a backup: %w. Name a folder that tsdesk backup wrote.", dir, err))
	} else if b.Format != 1 && b.Format != 2 {
		b.Err = fault.Usage(say.Errorf("The backup in %s has format %d, which this tsdesk does not know. Install a newer tsdesk.", dir, b.Format))
	}
	return b
}

// Within gives the backups in a folder, newest first. When there are none, it gives the folder itself. One whose
// manifest cannot be read keeps its place by name.
func Within(dir string) (all []Backup) {
	items, _ := os.ReadDir(dir) // whoever opens the folder itself then says what is wrong with it
	timeOf := func(item os.DirEntry) string { return strings.TrimSuffix(item.Name(), incremental) }
	slices.SortFunc(items, func(a, b os.DirEntry) int { return cmp.Compare(timeOf(a), timeOf(b)) })
	for _, item := range items {
		if !item.IsDir() || !strings.HasPrefix(item.Name(), prefix) {
			continue
		}
		b := Read(filepath.Join(dir, item.Name()))
		if b.Number == 0 && len(all) > 0 {
			b.Number = all[len(all)-1].Number
		}
		all = append(all, b)
	}
	if len(all) == 0 {
		return []Backup{Read(dir)}
	}
	slices.SortStableFunc(all, func(a, b Backup) int { return cmp.Compare(a.Number, b.Number) })
	slices.Reverse(all)
	return all
}

// Of is Within for the backups of one archive whose manifests can be read.
func Of(c *config.Config, dir string) []Backup {
	return slices.DeleteFunc(Within(dir), func(b Backup) bool { return b.Err != nil || !b.isOf(c) })
}

func (b Backup) isOf(c *config.Config) bool {
	return b.ClientID == c.ClientID && b.Environment == c.Environment
}

// Full reports whether the backup needs no other.
func (b Backup) Full() bool { return b.Follows == nil }

// Encrypted reports whether it takes an identity to read the backup.
func (b Backup) Encrypted() bool { return len(b.Recipients) > 0 }

// Before gives the backup that an incremental one follows.
func (b Backup) Before() (Backup, error) {
	if b.Err != nil {
		return Backup{}, b.Err
	}
	before := Read(filepath.Join(filepath.Dir(filepath.Clean(b.Dir)), filepath.Base(b.Follows.Name)))
	switch {
	case !exists(before.Dir):
		return before, fault.Failed(say.Errorf("The backup %s is missing, and %s follows it.", before.Dir, filepath.Base(b.Dir)))
	case before.Err != nil || before.sum != b.Follows.SHA256:
		return before, fault.Failed(say.Errorf("The backup %s has a damaged %s or was replaced, and %s follows it.", before.Dir, manifestFile, filepath.Base(b.Dir)))
	}
	return before, nil
}

// Chain gives the backups that it takes to restore this one: a full one first, and this one last.
func (b Backup) Chain() ([]Backup, error) {
	chain, err := []Backup{b}, b.Err
	for err == nil && !b.Full() { // no chain is a loop, since each link holds the hash of the one before
		b, err = b.Before()
		chain = append(chain, b)
	}
	slices.Reverse(chain)
	return chain, err
}

func (b Backup) errChanged(name string) error {
	return fault.Failed(say.Errorf("%s has changed since the backup was made.", filepath.Join(b.Dir, name)))
}

// checkSizes is a check that takes no time: it finds a file that is gone or cut short.
func (b Backup) checkSizes() error {
	for name, size := range b.Bytes {
		if file, err := os.Stat(filepath.Join(b.Dir, filepath.Base(name))); err != nil {
			return say.Errorf("A backup could not be read: %w", err)
		} else if file.Size() != size {
			return b.errChanged(name)
		}
	}
	return nil
}

// Check holds the copies of some stores against their hashes. It takes no identity.
func (b Backup) Check(ctx context.Context, files ...string) error {
	for _, file := range files {
		if !b.has(file) {
			continue
		}
		if sum, _, err := hashFile(ctx, filepath.Join(b.Dir, b.name(file))); err != nil {
			return say.Errorf("A backup could not be read: %w", err)
		} else if sum != b.SHA256[b.name(file)] {
			return b.errChanged(b.name(file))
		}
	}
	return nil
}
