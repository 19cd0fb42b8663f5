package backup

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"filippo.io/age"

	"tsdesk/core/config"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/core/internal/upkeep/leftover"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// stoppable is a reader that ends with its context. A full backup takes minutes to read.
type stoppable struct {
	io.Reader
	stopped func() error
}

func (s stoppable) Read(p []byte) (int, error) {
	if err := s.stopped(); err != nil {
		return 0, err
	}
	return s.Reader.Read(p)
}

func withFile(ctx context.Context, path string, read func(io.Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return read(stoppable{file, ctx.Err})
}

func hashFile(ctx context.Context, path string) (sum string, size int64, err error) {
	hash := sha256.New()
	err = withFile(ctx, path, func(r io.Reader) (err error) {
		size, err = io.Copy(hash, r)
		return err
	})
	return hex.EncodeToString(hash.Sum(nil)), size, err
}

// seal encrypts the files into the backup's folder, if that is asked for, and lists them in the manifest.
func (w *writer) seal(ctx context.Context, dir string) error {
	items, err := os.ReadDir(w.Dir)
	for i := 0; err == nil && i < len(items); i++ {
		name := items[i].Name()
		if w.Encrypted {
			w.Progress(say.T("Encrypting %s", name))
			err = encrypt(ctx, filepath.Join(w.Dir, name), filepath.Join(dir, name+".age"), w.recipients)
			name += ".age"
		}
		if err == nil {
			w.SHA256[name], w.Bytes[name], err = hashFile(ctx, filepath.Join(dir, name))
		}
	}
	return err
}

func encrypt(ctx context.Context, from, to string, recipients []age.Recipient) error {
	return private.Write(to, func(file io.Writer) error {
		w, err := age.Encrypt(file, recipients...)
		if err != nil {
			return err
		}
		return errors.Join(withFile(ctx, from, func(r io.Reader) error {
			_, err := io.Copy(w, r)
			return err
		}), w.Close())
	})
}

// Identities are the secret keys that open encrypted backups.
type Identities []age.Identity

var secretKey = regexp.MustCompile(`(?i)AGE-SECRET-KEY-(?:PQ-)?1[0-9A-Z]+`)

// ReadIdentities reads a file that age-keygen wrote, however it has been saved since. An empty path gives none.
func ReadIdentities(ctx context.Context, path string) (Identities, error) {
	if path == "" {
		return nil, nil
	}
	var content []byte
	if err := withFile(ctx, path, func(r io.Reader) (err error) {
		content, err = io.ReadAll(io.LimitReader(r, 1<<20))
		return err
	}); err != nil {
		return nil, fault.Usage(say.Errorf("The identity file cannot be read: %w", err))
	}
	keys := secretKey.FindAllString(safexml.DecodeAs(content, "").Text, -1)
	identities, err := age.ParseIdentities(strings.NewReader(strings.ToUpper(strings.Join(keys, "\n"))))
	if err != nil { // whose text may quote the key
		return nil, fault.Usage(say.Errorf("%s holds no whole line that starts with AGE-SECRET-KEY-. Choose the file that age-keygen wrote. If a passphrase protects it, decrypt it with age first.", path))
	}
	return identities, nil
}

// ErrLocked is in the error for an encrypted backup whose identity was not given.
var ErrLocked = say.Errorf("The backup is encrypted")

func (b Backup) errLocked() error {
	return say.Errorf("%w. To open %s, give the identity file with the secret key for %s.", ErrLocked, filepath.Base(b.Dir), say.Excerpt(strings.Join(b.Recipients, ", "), 200))
}

// copy writes the content of one of the backup's files.
func (b Backup) copy(ctx context.Context, w io.Writer, file string, identities Identities) error {
	path := filepath.Join(b.Dir, b.name(file))
	if b.Encrypted() && len(identities) == 0 {
		return fault.Usage(b.errLocked())
	}
	return withFile(ctx, path, func(r io.Reader) (err error) {
		if b.Encrypted() {
			r, err = age.Decrypt(r, identities...)
		}
		if _, wrong := errors.AsType[*age.NoIdentityMatchError](err); wrong {
			return fault.Usage(b.errLocked())
		}
		if err == nil {
			_, err = io.Copy(w, r)
		}
		if err != nil {
			return say.Errorf("copying %s: %w", path, err)
		}
		return nil
	})
}

func (b Backup) copyTo(ctx context.Context, path, file string, identities Identities) error {
	return private.Write(path, func(w io.Writer) error { return b.copy(ctx, w, file, identities) })
}

// Readable gives the path at which a store's copy can be read. For an encrypted backup that is a new file in scratch.
func (b Backup) Readable(ctx context.Context, file string, identities Identities, scratch *leftover.Folder) (string, error) {
	if !b.Encrypted() {
		return filepath.Join(b.Dir, b.name(file)), nil
	} else if len(identities) == 0 {
		return "", b.errLocked()
	}
	path := filepath.Join(scratch.Path, rand.Text()+"-"+file)
	return path, b.copyTo(ctx, path, file, identities)
}

// Scratch makes a folder for copies that are not encrypted, where patient data is anyway: beside the archive.
func Scratch(ctx context.Context, c *config.Config) (*leftover.Folder, error) {
	parent := c.Dir
	if c.Archive.Driver == config.SQLite {
		parent = filepath.Dir(c.Archive.Source)
	}
	return leftover.NewFolder(ctx, c, filepath.Join(parent, leftover.ScratchPrefix+rand.Text()))
}
