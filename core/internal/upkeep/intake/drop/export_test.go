package drop

import (
	"crypto/sha256"
	"io/fs"
)

const Overdue = overdue

// AsideName is a name that a file may have once it has been set aside.
func AsideName(path string) string { return asidePrefix + nameHash(path) + "-X" }

// Remove is the step that follows the commit of some bytes.
func (f *Folder) Remove(path string, info fs.FileInfo, durable []byte) error {
	return f.remove(sighting{path: path, info: info}, sha256.Sum256(durable))
}
