package backup

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/pem"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"

	"tsdesk/core/config"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// settingsFile is a settings folder with which a new machine can verify the backup. It has no password and no key.
const settingsFile = "settings.zip"

// maxSettings bounds that folder. Revocation lists make up most of it.
const maxSettings = 256 << 20

func (w *writer) copySettings(context.Context) error {
	files, err := settingsOf(w.config)
	if err != nil {
		return err
	}
	var packed bytes.Buffer
	z := zip.NewWriter(&packed)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		file, err := z.Create(name)
		if err == nil {
			_, err = file.Write(files[name])
		}
		if err != nil {
			return err
		}
	}
	if err := z.Close(); err != nil {
		return err
	}
	sum := sha256.Sum256(packed.Bytes())
	if w.Settings = hex.EncodeToString(sum[:]); len(w.chain) > 0 && w.chain[len(w.chain)-1].Settings == w.Settings {
		return nil
	}
	return private.WriteFile(filepath.Join(w.Dir, settingsFile), packed.Bytes())
}

func settingsOf(c *config.Config) (map[string][]byte, error) {
	trustName, trusted, err := trustStoreOf(c.Trust)
	if err != nil {
		return nil, err
	}
	files, err := config.Portable(c, trustName)
	if err != nil {
		return nil, err
	}
	files[trustName] = trusted
	for name, dir := range map[string]string{config.AddedFolder: c.Trust.AddedDir, config.RevocationFolder: c.Revocation.Dir} {
		items, err := os.ReadDir(dir)
		for i := 0; err == nil && i < len(items); i++ {
			if item := items[i]; item.Type().IsRegular() && item.Name()[0] != '.' {
				files[path.Join(name, item.Name())], err = os.ReadFile(filepath.Join(dir, item.Name()))
			}
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return files, nil
}

// trustStoreOf gives the trust store's certificates as PEM. The store itself may need a password, or hold a key.
func trustStoreOf(t config.Trust) (name string, content []byte, err error) {
	trusted, err := trust.Load(t.Path, t.Password)
	for _, cert := range trusted.Certificates() {
		content = append(content, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert.Raw})...)
	}
	return "authority.pem", content, err
}

// RestoreSettings fills a folder that has no settings with those of a backup, or of the newest in a folder of them.
func RestoreSettings(ctx context.Context, dir string, from From) error {
	identities, err := ReadIdentities(ctx, from.Identity)
	if err != nil {
		return err
	}
	chain, err := chainIn(ctx, nil, from.Folder, []string{settingsFile})
	if err != nil {
		return err
	}
	for _, b := range slices.Backward(chain) {
		if !b.has(settingsFile) {
			continue
		}
		if file, err := os.Stat(filepath.Join(b.Dir, b.name(settingsFile))); err != nil || file.Size() > maxSettings {
			return b.errChanged(b.name(settingsFile))
		}
		var packed bytes.Buffer
		if err := b.copy(ctx, &packed, settingsFile, identities); err != nil {
			return err
		}
		if err := unpack(packed.Bytes(), dir); err != nil {
			return fault.Usage(say.Errorf("The settings cannot be saved in %s: %w. Choose a folder that you may write to", dir, err))
		}
		return nil
	}
	return fault.Usage(say.Errorf("There are no settings in %s, and the backup holds none. Set the folder up first, with the same client id and environment.", dir))
}

// unpack writes the settings files last, so that a folder which has them is whole. It replaces no file.
func unpack(packed []byte, dir string) error {
	z, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return err
	}
	room := uint64(maxSettings)
	for _, last := range []bool{false, true} {
		for _, file := range z.File {
			target := filepath.Join(dir, filepath.FromSlash(file.Name))
			if (path.Ext(file.Name) == ".properties") != last || exists(target) {
				continue
			}
			if !filepath.IsLocal(file.Name) || file.UncompressedSize64 > room {
				return zip.ErrFormat
			}
			room -= file.UncompressedSize64
			if err := errors.Join(private.MkdirAll(filepath.Dir(target)), private.Write(target, func(w io.Writer) error {
				r, err := file.Open()
				if err == nil {
					_, err = io.Copy(w, io.LimitReader(r, maxSettings))
				}
				return err
			})); err != nil {
				return err
			}
		}
	}
	return nil
}
