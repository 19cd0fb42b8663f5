package bundle

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"io"
	"path"
	"strings"

	"tsdesk/core/store"
	"tsdesk/core/token"
	"tsdesk/core/verify"
	"tsdesk/internal/ground/say"
)

// The limits on what is read. A bundle is only ever read into memory, so no name in it becomes a path.
const (
	MaxSize         = 64 << 20
	maxFiles        = 100
	maxManifestSize = 64 << 10
	maxRecordSize   = 16 << 20
	maxBagSize      = 16 << 20
)

// Read gives the evidence in a bundle, unchecked. The bundle's certificate is left out, since it earns no trust. A
// bundle that was unpacked and zipped again, inside a folder, reads the same.
func Read(data []byte) (verify.Evidence, error) {
	files, err := open(data)
	if err != nil {
		return verify.Evidence{}, err
	}
	description, err := files.read(manifestFile, maxManifestSize)
	if err != nil {
		return verify.Evidence{}, err
	}
	var m manifest
	if err := json.Unmarshal(bytes.TrimPrefix(description, []byte("\ufeff")), &m); err != nil {
		return verify.Evidence{}, say.Errorf("%s cannot be read: %w", manifestFile, err)
	}
	if m.Format != format {
		return verify.Evidence{}, say.Errorf("it has format %d, which needs a newer tsdesk", m.Format)
	}
	e := verify.Evidence{EntryID: m.Entry, BagID: m.Bag}
	// Otherwise a forged entry could lie under the usual name, while the manifest points to the real one elsewhere.
	for name := range files {
		if name != strings.ToLower(m.File) && strings.HasPrefix(name, "entry-") || !strings.HasPrefix(m.File, "entry-") {
			return e, say.Errorf("it is not clear which file is the entry: %s names %.80q", manifestFile, m.File)
		}
	}
	if e.Entry, err = files.read(m.File, store.MaxEntrySize); err != nil {
		return e, err
	}
	if e.Bag, err = files.read(bagFile, maxBagSize); err != nil {
		return e, err
	}
	if files[recordFile] != nil {
		if e.Record, err = files.read(recordFile, maxRecordSize); err != nil {
			return e, err
		}
	}
	e.Response, err = files.read(tokenFile, token.MaxSize)
	return e, err
}

// contents are a bundle's files by their names, in lower case and without folders.
type contents map[string]*zip.File

func open(data []byte) (contents, error) {
	if len(data) > MaxSize {
		return nil, say.Errorf("it is larger than the limit of %d MiB", MaxSize>>20)
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, say.Errorf("it is not a whole zip file")
	}
	return byName(archive.File, maxFiles)
}

func keyOf(name string) string { return strings.ToLower(path.Base(strings.ReplaceAll(name, `\`, "/"))) }

func byName(all []*zip.File, most int) (contents, error) {
	if len(all) > most {
		return nil, say.Errorf("it holds more than %d files", most)
	}
	files := contents{}
	for _, f := range all {
		name := keyOf(f.Name)
		if f.FileInfo().IsDir() || strings.HasSuffix(f.Name, `\`) || isLitter(name) {
			continue
		}
		if files[name] != nil {
			return nil, say.Errorf("it holds two files named %.80q", name)
		}
		files[name] = f
	}
	return files, nil
}

// isLitter recognises what Windows and macOS leave in a folder that was looked at.
func isLitter(name string) bool {
	return name == ".ds_store" || name == "thumbs.db" || name == "desktop.ini" || strings.HasPrefix(name, "._")
}

// read gives a file's content, which is nil only with an error.
func (c contents) read(name string, limit uint64) ([]byte, error) {
	content := bytes.NewBuffer([]byte{})
	if err := c.copy(content, name, limit); err != nil {
		return nil, err
	}
	return content.Bytes(), nil
}

func (c contents) copy(w io.Writer, name string, limit uint64) error {
	f := c[keyOf(name)]
	if f == nil {
		return say.Errorf("it holds no file %.80q", name)
	}
	if f.UncompressedSize64 > limit { // package zip refuses a file that is longer than it says
		return say.Errorf("%.80q is larger than its limit of %d KiB", name, limit>>10)
	}
	r, err := f.Open()
	if err == nil {
		defer r.Close()
		_, err = io.Copy(w, r)
	}
	if err != nil {
		return say.Errorf("%s cannot be read: %w", name, err)
	}
	return nil
}
