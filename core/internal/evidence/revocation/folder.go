// Package revocation fetches the revocation lists of the authority's issuers, and keeps them in a folder.
//
// They are kept because an issuer drops a certificate from its list once that has expired, while its tokens are
// checked for decades. Nothing in the folder is believed as it is: package trust checks each list's signature.
package revocation

import (
	"bytes"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"tsdesk/core/entry"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// Folder is what a folder of lists and certificates held when it was read, with what was added since.
type Folder struct {
	Certificates []*x509.Certificate // issuers, and signers that the trust store holds only through their issuer
	Unreadable   []say.Text          // a sentence for each file that may hide a revocation

	dir   string
	lists []*x509.RevocationList
}

// Read takes the files by their endings, so that IT can copy lists in by hand. The folder need not exist.
func Read(dir string) *Folder {
	f := &Folder{dir: dir}
	files, err := os.ReadDir(dir)
	f.note(err)
	for _, file := range files {
		path := filepath.Join(dir, file.Name())
		switch strings.ToLower(filepath.Ext(path)) {
		case ".crl":
			lists, err := entry.LoadCRLs(path)
			f.lists = append(f.lists, lists...)
			f.note(err)
		case ".cer", ".crt":
			store, err := trust.Load(path, "")
			f.Certificates = append(f.Certificates, store.Certificates()...)
			f.note(err)
		}
	}
	return f
}

// note passes over a file that is gone: another process may just have replaced it with a newer one.
func (f *Folder) note(err error) {
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		f.Unreadable = append(f.Unreadable, say.Explain(err))
	}
}

// Lists gives the contents for a token.Checker.
func (f *Folder) Lists() *trust.Lists { return trust.NewLists(f.lists, f.Certificates) }

// KeepCertificate adds a certificate, unless the folder has it.
func (f *Folder) KeepCertificate(cert *x509.Certificate) error {
	if slices.ContainsFunc(f.Certificates, cert.Equal) {
		return nil
	}
	f.Certificates = append(f.Certificates, cert)
	return f.write(fmt.Sprintf("%.8x.cer", sha256.Sum256(cert.Raw)), cert.Raw)
}

// keepList adds a list, and removes those from the same address that it makes needless.
func (f *Folder) keepList(address string, list *x509.RevocationList, issuer *x509.Certificate, signers []*x509.Certificate) error {
	if slices.ContainsFunc(f.lists, func(kept *x509.RevocationList) bool { return bytes.Equal(kept.Raw, list.Raw) }) {
		return nil
	}
	if err := f.write(listName(address, list), list.Raw); err != nil {
		return err
	}
	f.lists = append(slices.DeleteFunc(f.lists, func(old *x509.RevocationList) bool {
		// A list that came from elsewhere has another name, and so stays.
		return replaces(list, old, signers) && old.CheckSignatureFrom(issuer) == nil && os.Remove(filepath.Join(f.dir, listName(address, old))) == nil
	}), list)
	return nil
}

// replaces reports whether a revocation list says all that an older one does, so that the older can go. The last list
// issued before a signer's certificate expired is never replaced, since later lists no longer cover that certificate.
func replaces(list, old *x509.RevocationList, signers []*x509.Certificate) bool {
	if list.ThisUpdate.Before(old.ThisUpdate) || slices.ContainsFunc(signers, func(c *x509.Certificate) bool {
		return trust.ValidAt(c, old.ThisUpdate) && !trust.ValidAt(c, list.ThisUpdate)
	}) {
		return false
	}
	listed := make(map[string]bool, len(list.RevokedCertificateEntries))
	for _, e := range list.RevokedCertificateEntries {
		listed[string(e.Raw)] = true
	}
	return !slices.ContainsFunc(old.RevokedCertificateEntries, func(e x509.RevocationListEntry) bool { return !listed[string(e.Raw)] })
}

func listName(address string, list *x509.RevocationList) string {
	return fmt.Sprintf("%.4x-%s-%.4x.crl", sha256.Sum256([]byte(address)), list.ThisUpdate.Format("20060102"), sha256.Sum256(list.Raw))
}

func (f *Folder) write(name string, content []byte) error {
	err := private.MkdirAll(f.dir)
	if err == nil {
		err = private.WriteFile(filepath.Join(f.dir, name), content)
	}
	if err != nil {
		return say.Errorf("it cannot be saved in %s: %w", f.dir, err)
	}
	return nil
}
