package backup

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/store/sqlite"
	"tsdesk/internal/fault"
	"tsdesk/internal/private"
	"tsdesk/internal/say"
)

// Restored is what Restore did.
type Restored struct {
	Dir        string    // the backup
	Made       time.Time // when it was made
	Put, Found []string  // the files that were put back, and those that were there and have been left alone
}

// Restore puts back those stores that are not there, from a backup or from the newest in a folder of them. It never
// replaces a file, and puts none back unless all that it needs are as they were written.
func Restore(ctx context.Context, c *config.Config, dir string) (Restored, error) {
	r := Restored{Dir: Within(dir)[0]}
	m, err := readManifest(r.Dir, c)
	if err != nil {
		return r, fault.Usage(err)
	}
	r.Made = m.Made
	var wanted []part
	// In this order the archive's copy, which is the later one, is taken where both stores share a file.
	for _, p := range slices.Backward(parts(c)) {
		if p.where.Driver != config.SQLite || m.SHA256[p.file] == "" {
			continue
		}
		if exists(p.where.Source) {
			r.Found = append(r.Found, p.where.Source)
		} else if err := m.copy(io.Discard, r.Dir, p.file); err != nil {
			return r, err
		} else {
			wanted = append(wanted, p)
		}
	}
	if len(wanted) == 0 {
		return r, fault.Usage(say.Errorf("Nothing was restored: the databases are all there, and none is ever replaced. To mend the archive, run tsdesk recover with this backup. To replace a file that cannot be opened, move it away first."))
	}
	for _, p := range wanted {
		if exists(p.where.Source) {
			continue
		}
		if err := m.put(ctx, r.Dir, p); err != nil {
			return r, say.Errorf("restoring %s: %w", p.where.Source, err)
		}
		r.Put = append(r.Put, p.where.Source)
	}
	return r, nil
}

func readManifest(dir string, c *config.Config) (m manifest, err error) {
	const limit = 1 << 20
	file, err := os.Open(filepath.Join(dir, manifestFile))
	if err == nil {
		defer file.Close()
		var text []byte
		if text, err = io.ReadAll(io.LimitReader(file, limit)); err == nil {
			err = json.Unmarshal(bytes.TrimPrefix(text, []byte("\ufeff")), &m)
		}
	}
	switch {
	case err != nil:
		return m, say.Errorf("%s is not a backup: %w. Name a folder that tsdesk backup wrote.", dir, err)
	case m.Format != format:
		return m, say.Errorf("The backup in %s has format %d, which this tsdesk does not know. Install a newer tsdesk.", dir, m.Format)
	case m.ClientID != c.ClientID || m.Environment != c.Environment:
		return m, say.Errorf("The backup in %s is of client %q in environment %s, but the settings say %q in %s.", dir, m.ClientID, m.Environment, c.ClientID, c.Environment)
	}
	return m, nil
}

func (m manifest) copy(w io.Writer, dir, file string) error {
	sum, err := copyFile(w, filepath.Join(dir, file))
	if err != nil {
		return say.Errorf("A backup could not be read: %w", err)
	}
	if sum != m.SHA256[file] {
		return fault.Failed(say.Errorf("%s has changed since the backup was made. Restore another backup.", filepath.Join(dir, file)))
	}
	return nil
}

func (m manifest) put(ctx context.Context, dir string, p part) error {
	path := p.where.Source
	if err := private.MkdirAll(filepath.Dir(path)); err != nil {
		return err
	}
	// SQLite would replay the lost file's log into the restored one. It may hold the last entries, so it is kept.
	for _, log := range []string{path + "-wal", path + "-shm", path + "-journal"} {
		if exists(log) {
			if err := os.Rename(log, freeName(log+".lost")); err != nil {
				return err
			}
		}
	}
	if err := private.Write(path, func(w io.Writer) error { return m.copy(w, dir, p.file) }); err != nil {
		return err
	}
	return sqlite.Revive(ctx, path)
}
