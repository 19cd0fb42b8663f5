package service

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/internal/testkit"
)

func TestNamesAreMadeFitForTheSystem(t *testing.T) {
	for name, want := range map[string]string{
		"": "tsdesk", "tsdesk": "tsdesk", "ACC ": "tsdesk-acc", "tsdesk-acc": "tsdesk-acc", "campus-north_2": "tsdesk-campus-north_2",
		"a b": "", "../ssh": "", "--all": "", "a*": "", "a@b": "", "a.timer": "", "tsdesk-": "", "é": "", strings.Repeat("a", 41): "",
	} {
		if got, err := SystemName(name); got != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q, %v", name, got, err)
		}
	}
}

func TestAnInstallationTakesNoServiceAwayUnasked(t *testing.T) {
	production, acceptance := t.TempDir(), t.TempDir()
	link := filepath.Join(t.TempDir(), "link")
	testkit.Check(t, os.Symlink(production, link))
	there := Service{DefaultName, production, Running}
	free := Service{Name: "tsdesk-acc", State: NotInstalled}
	for _, c := range []struct {
		r      Request
		target Service
		want   string
	}{
		{Request{Dir: acceptance}, there, "works on another folder"},
		{Request{Dir: acceptance, Replace: true}, there, ""},
		{Request{Dir: acceptance}, free, ""},
		{Request{Dir: link}, there, ""},
		{Request{Dir: link, Replace: true}, free, "already"},
	} {
		if err := c.r.clash(c.target, []Service{there}); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v on %s: %v", c.r, c.target.Name, err)
		}
	}
}
