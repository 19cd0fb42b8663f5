package entry

import (
	"crypto/x509"
	"encoding/pem"
	"os"
	"path/filepath"
	"strings"

	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

const maxCRLSize = 64 << 20

// LoadCRLs reads the revocation lists in a PEM or DER file, or in every file of a folder. A file that holds none is
// an error, since leaving it out could hide a revocation. An empty path gives no lists.
func LoadCRLs(path string) ([]*x509.RevocationList, error) {
	if path == "" {
		return nil, nil
	}
	paths := []string{path}
	if listed, err := os.ReadDir(path); err == nil {
		paths = nil
		for _, file := range listed {
			if !file.IsDir() && !strings.HasPrefix(file.Name(), ".") {
				paths = append(paths, filepath.Join(path, file.Name()))
			}
		}
	}
	var all []*x509.RevocationList
	for _, path := range paths {
		lists, err := readCRLs(path)
		if err != nil {
			return nil, fault.Usage(say.Errorf("cannot read the revocation list %s: %w", path, err))
		}
		all = append(all, lists...)
	}
	return all, nil
}

func readCRLs(path string) ([]*x509.RevocationList, error) {
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || info.Size() > maxCRLSize) {
		return nil, say.Errorf("it is not a file of at most %d MB", maxCRLSize>>20)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if list, err := x509.ParseRevocationList(data); err == nil {
		return []*x509.RevocationList{list}, nil
	}
	text := lineFeeds.Replace(safexml.Decode(data).Text)
	var lists []*x509.RevocationList
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		if list, err := x509.ParseRevocationList(block.Bytes); err == nil {
			lists = append(lists, list)
		}
	}
	if len(lists) == 0 || len(lists) < strings.Count(text, "BEGIN X509 CRL") {
		return nil, say.Errorf("it is damaged, or no revocation list in PEM or DER; fetch it again from the issuer")
	}
	return lists, nil
}
