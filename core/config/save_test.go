package config_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/core/config"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/testkit"
)

func TestSaveChangesOnlyItsLines(t *testing.T) {
	crlf := strings.NewReplacer("\n", "\r\n").Replace
	for name, e := range encodings {
		dir := folder(t, "config-acc", "")
		path := filepath.Join(dir, applicationFile)
		write(t, path, crlf(application), e)
		err := config.Save(dir, config.Setting{Key: config.KeyMailTo, Value: "new@hospital.example"}, config.Setting{Key: config.KeyHospital, Value: "Liège"})
		if err != nil {
			t.Fatal(err)
		}
		want, _ := e.NewEncoder().String(crlf(strings.Replace(application, "=it@", "=new@", 1) + "hospital.name=Li\\u00e8ge\n"))
		if got := string(testkit.Read(t, path)); got != want {
			t.Errorf("%s:\n%q\n%q", name, got, want)
		}
		if exposed, err := private.Exposed(path); exposed || err != nil {
			t.Errorf("%s: others can read it (%v)", name, err)
		}
		if files, _ := os.ReadDir(dir); len(files) != 2 {
			t.Errorf("left behind: %v", files)
		}
	}
}

func TestSavedValuesComeBack(t *testing.T) {
	dir := folder(t, "config-acc", "")
	for _, password := range []string{` lead and trail `, `back\slash\`, "line\nbreak=1", "€😀#!", "a${b}c", ""} {
		if err := config.Save(dir, config.Setting{Key: config.KeyCredentialsPassword, Value: password}); err != nil {
			t.Fatal(err)
		}
		if got := load(t, dir).Credentials.Password; got != password {
			t.Errorf("saved %q, read %q", password, got)
		}
	}
}

func TestSettingHidesSecrets(t *testing.T) {
	for _, text := range []string{
		"credentials.password=hunter2", "timestamp.signature.keystore.pwd=hunter2", "buffer.datasource.url=jdbc:sqlserver://db;Password={a;hunter2};x=y",
		"buffer.datasource.url=sqlserver://u:hunter2@db", "buffer.datasource.url=sqlserver://u:/hunter2@db", "buffer.datasource.url=sqlserver://db?password=hunter2",
		"https.proxyHost=u:hunter2@proxy", "https.proxyHost=http://u@hosp:hunter2@proxy",
	} {
		if s, err := config.ParseSetting(text); err != nil || strings.Contains(s.String(), "hunter2") {
			t.Errorf("%v, %v", s, err)
		}
	}
	for _, plain := range []string{"buffer.datasource.url=jdbc:sqlserver://db:1433;user=a@b", "mail.to=a@b.example", "endpoint.ts.consult=http://127.0.0.1:9/x"} {
		if s, _ := config.ParseSetting(plain); s.String() != plain {
			t.Errorf("got %v", s)
		}
	}
}

func TestEveryKeyIsInTheManual(t *testing.T) {
	manual := string(testkit.Read(t, "../../docs/settings.md"))
	for _, key := range config.Keys() {
		if !strings.Contains(manual, "`"+key+"`") {
			t.Errorf("%s is not in docs/settings.md", key)
		}
	}
}
