package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/core/config"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

func TestAPasswordFromSystemd(t *testing.T) {
	dir, credentials := t.TempDir(), t.TempDir()
	testkit.Check(t, hospital.Create(dir))
	load := func(value string) (password, words string) {
		c, err := config.Load(dir, []string{config.KeyCredentialsPassword + "=" + value})
		if err != nil {
			return "", err.Error()
		}
		for _, note := range c.Notes {
			words += fmt.Sprint(note)
		}
		return c.Credentials.Password, words
	}
	testkit.Check(t, os.WriteFile(filepath.Join(credentials, "key"), []byte(" fictional secret\n"), 0o600))

	t.Setenv("CREDENTIALS_DIRECTORY", "")
	if password, words := load("${systemd:key}"); password != "" || !strings.Contains(words, "only the service is given") {
		t.Errorf("outside the service: %q, %s", password, words)
	}
	t.Setenv("CREDENTIALS_DIRECTORY", credentials)
	if password, words := load("${systemd:key}"); password != " fictional secret" || strings.Contains(words, "secret") {
		t.Errorf("in the service: %q, %s", password, words)
	}
	for value, want := range map[string]string{"${systemd:other}": "no such credential", "${dpapi:AAAA}": "enter the password again"} {
		if password, words := load(value); password != "" || !strings.Contains(words, want) {
			t.Errorf("%s: %q, %s", value, password, words)
		}
	}
}
