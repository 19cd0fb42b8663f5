package config

import (
	"os"
	"path/filepath"
	"strings"

	"tsdesk/internal/ground/private"
)

const pointerFile = "tsdesk-folder.txt"

// Remember makes dir this user's DefaultDir, for a set-up that ended in another folder than it started in.
func Remember(dir string) error {
	base, err := os.UserConfigDir()
	if err != nil {
		return err
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	if err := private.MkdirAll(base); err != nil {
		return err
	}
	return private.WriteFile(filepath.Join(base, pointerFile), []byte(dir+"\n"))
}

// remembered also gives a folder that is gone: falling back on another would quietly work on another archive.
func remembered() string {
	base, err := os.UserConfigDir()
	if err != nil {
		return ""
	}
	text, _ := readSmall(filepath.Join(base, pointerFile)) // mostly there is none
	return strings.Trim(string(text), "\ufeff\r\n ")
}
