package config

import (
	"encoding/base64"
	"os"
	"path/filepath"
	"strings"

	"tsdesk/core/config/internal/dpapi"
	"tsdesk/internal/ground/say"
)

// KeyProtect is the setting by which Save keeps the passwords encrypted with Windows' data protection (DPAPI).
const KeyProtect = "passwords.protect"

// A password may be one of these placeholders: ${systemd:NAME} is a credential that systemd gave the service, and
// ${dpapi:BASE64} is what Save writes under KeyProtect.
const (
	fromSystemd = "systemd"
	fromDPAPI   = "dpapi"
)

var protectTopic = topic{
	keys: []string{KeyProtect},
	read: func(r *reader, _ *Config) {
		if r.flag(KeyProtect, false) && !dpapi.Available {
			r.note(KeyProtect, say.T("it has no effect here, because it needs Windows; under systemd, write a password as ${systemd:NAME}"))
		}
	},
}

// protected splits a value that is one of those placeholders.
func protected(value string) (source, reference string, is bool) {
	parts := placeholder.FindStringSubmatch(value)
	if parts == nil || parts[0] != value || parts[2] == "" || parts[1] != fromSystemd && parts[1] != fromDPAPI {
		return "", "", false
	}
	return parts[1], parts[2][1:], true
}

// reveal gives a password that the system keeps.
func reveal(source, reference string) (string, error) {
	if source == fromDPAPI {
		sealed, err := base64.StdEncoding.DecodeString(reference)
		if err == nil {
			sealed, err = dpapi.Unprotect(sealed)
		}
		if err != nil {
			return "", say.Errorf("only the Windows machine that protected it can read it (%w); enter the password again", err)
		}
		return string(sealed), nil
	}
	dir := os.Getenv("CREDENTIALS_DIRECTORY")
	if dir == "" {
		return "", say.Errorf("it is a credential of systemd, which only the service is given")
	}
	content, err := readSmall(filepath.Join(dir, filepath.Base(reference)))
	if err != nil {
		return "", say.Errorf("systemd gave no such credential (%w); add it to the service's unit", err)
	}
	return strings.TrimRight(string(content), "\r\n"), nil
}

// protect encrypts the passwords in the files, or decrypts them, as KeyProtect says. It gives the files that it touched.
func (f folder) protect() (paths []string, err error) {
	if !dpapi.Available {
		return nil, nil
	}
	wanted := f.reader().flag(KeyProtect, false)
	for _, file := range f.files() {
		for _, line := range file.Settings() {
			_, known := Usual(line.Key)
			switch source, reference, _ := protected(line.Value); {
			case !known || !IsSecret(line.Key) || line.Err != nil:
				continue
			case wanted && placeholder.FindString(line.Value) != line.Value:
				sealed, err := dpapi.Protect([]byte(line.Value))
				if err != nil {
					return nil, err
				}
				file.Set(line.Key, "${"+fromDPAPI+":"+base64.StdEncoding.EncodeToString(sealed)+"}")
			case !wanted && source == fromDPAPI:
				password, err := reveal(source, reference)
				if err != nil {
					continue // reading the settings says so
				}
				file.Set(line.Key, password)
			default:
				continue
			}
			paths = append(paths, file.path)
		}
	}
	return paths, nil
}
