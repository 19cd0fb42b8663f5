// Package backup copies the SQLite stores while the service runs, and puts such a copy back.
//
// The three files share no transaction, so the order of the copies is what makes them fit together. An entry moves
// from the buffer to the archive, and a bag names a record of the audit trail. Copied in that order, every entry that
// was there at the start is in one of the first two, and every record that a bag names is in the third.
//
// A backup holds no settings and no keys.
package backup

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/store/sqlite"
	"tsdesk/core/verify"
	"tsdesk/internal/fault"
	"tsdesk/internal/private"
	"tsdesk/internal/say"
)

// The files in a backup's folder.
const (
	BufferFile   = "buffer.db"
	ArchiveFile  = "archive.db"
	AuditFile    = "audit.db"
	manifestFile = "backup.json"
)

const (
	format = 1
	prefix = "tsdesk-backup-"
)

// manifest says whose backup a folder is. It shows damage, not forgery: that takes a verification.
type manifest struct {
	Format      int                `json:"format"`
	Made        time.Time          `json:"made"`
	ClientID    string             `json:"clientId"`
	Environment config.Environment `json:"environment"`
	SHA256      map[string]string  `json:"sha256"` // by file
}

// Result is a backup that was made, with what its verification found.
type Result struct {
	Dir     string
	Archive verify.Report // offline, of the whole copy
	Trail   audit.Report  // its Verdict is empty when the trail was not checked
	Notes   []say.Text
}

// part is one of the stores.
type part struct {
	file  string
	where config.Database
}

// parts gives the stores in the order in which they have to be copied.
func parts(c *config.Config) []part {
	return []part{{BufferFile, c.Buffer}, {ArchiveFile, c.Archive}, {AuditFile, c.Audit}}
}

// Write makes a new backup in a folder of its own within parent. Check verifies the copies, which are in Result.Dir,
// and fills in the rest. The folder gets its name only when all that has succeeded.
func Write(ctx context.Context, c *config.Config, parent string, now time.Time, progress func(say.Text), check func(*Result) error) (r Result, err error) {
	if c.Archive.Driver != config.SQLite {
		return r, fault.Usage(say.Errorf("The archive is on SQL Server. Have its administrator back it up there: first the buffer, then the archive, then the audit trail."))
	}
	if parent, err = filepath.Abs(parent); err == nil {
		err = private.MkdirAll(parent)
	}
	final := freeName(filepath.Join(parent, prefix+now.UTC().Format("20060102T150405Z")))
	if r.Dir = filepath.Join(parent, "."+filepath.Base(final)+".unfinished"); err == nil {
		err = private.MkdirAll(r.Dir)
	}
	if err != nil {
		return Result{}, fault.Usage(say.Errorf("No backup can be made in %s: %w. Choose a folder that you may write to.", parent, err))
	}
	m := manifest{format, now, c.ClientID, c.Environment, map[string]string{}}
	if err = m.copyStores(ctx, c, &r, progress); err == nil {
		err = check(&r)
	}
	if err == nil {
		err = m.write(r.Dir)
	}
	if err == nil {
		err = os.Rename(r.Dir, final)
	}
	if err != nil {
		return Result{}, say.Errorf("No backup was made: %w", errors.Join(err, os.RemoveAll(r.Dir)))
	}
	r.Dir = final
	return r, nil
}

// freeName gives a name that nothing has yet, and that sorts after those that were taken.
func freeName(path string) string {
	for exists(path) {
		path += "+"
	}
	return path
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (m manifest) copyStores(ctx context.Context, c *config.Config, r *Result, progress func(say.Text)) error {
	for _, p := range parts(c) {
		if p.where.Driver != config.SQLite || p.file == AuditFile && !exists(p.where.Source) {
			r.Notes = append(r.Notes, say.T("The backup has no %s, because that store is not a SQLite file here.", p.file))
			continue
		}
		progress(say.T("Copying %s", p.file))
		path := filepath.Join(r.Dir, p.file)
		if err := sqlite.Snapshot(ctx, p.where.Source, path); err != nil {
			return err
		}
		sum, err := copyFile(io.Discard, path)
		if err != nil {
			return err
		}
		m.SHA256[p.file] = sum
	}
	return nil
}

// copyFile copies a file, and gives its hash.
func copyFile(w io.Writer, path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(io.MultiWriter(w, hash), file)
	return hex.EncodeToString(hash.Sum(nil)), err
}

func (m manifest) write(dir string) error {
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return private.WriteFile(filepath.Join(dir, manifestFile), append(text, '\n'))
}

// Within gives the backups in a folder, newest first. When there are none, it gives the folder itself.
func Within(dir string) []string {
	var all []string
	items, _ := os.ReadDir(dir) // whoever opens the folder itself then says what is wrong with it
	for _, item := range slices.Backward(items) {
		if item.IsDir() && strings.HasPrefix(item.Name(), prefix) {
			all = append(all, filepath.Join(dir, item.Name()))
		}
	}
	if len(all) == 0 {
		return []string{dir}
	}
	return all
}
