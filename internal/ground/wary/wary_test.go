package wary

import (
	"os"
	"path/filepath"
	"testing"
)

var poison, other = []byte("poison"), []byte("other")

// program runs work as one program would, to its orderly end.
func program(dir string, work func()) {
	defer Keep(func() string { return dir })()
	work()
}

// die leaves what a program leaves that is killed while it reads.
func die(t *testing.T, dir string, depth Depth) {
	t.Helper()
	Keep(func() string { return dir })
	Begin(other, Whole).End()
	r := Begin(poison, depth)
	if r == nil {
		t.Fatal("refused already")
	}
	if r.isAlone {
		alone.Unlock()
	}
	kept.Store(nil)
	_ = r.folder.file.Close()
	_ = r.folder.lock.Unlock()
}

func TestWhatDeathsLeadTo(t *testing.T) {
	for name, c := range map[string]struct {
		deaths  []Depth
		suspect bool
		refused [3]bool
	}{
		"none":                         {},
		"one in a sign run":            {[]Depth{People}, true, [3]bool{}},
		"one in the catalogue":         {[]Depth{Summary}, false, [3]bool{}},
		"a sign run and the catalogue": {[]Depth{People, Summary}, true, [3]bool{true, true, true}},
		"two in the catalogue":         {[]Depth{Summary, Summary}, false, [3]bool{false, true, true}},
		"two while it was shown":       {[]Depth{Whole, Whole}, false, [3]bool{false, false, true}},
	} {
		dir := t.TempDir()
		for _, depth := range c.deaths {
			die(t, dir, depth)
		}
		program(dir, func() {
			refused := [3]bool{Refuses(poison, People), Refuses(poison, Summary), Refuses(poison, Whole)}
			if Suspects(poison) != c.suspect || refused != c.refused || deathsOf(other) != nil {
				t.Errorf("%s: suspect %t, refused %v", name, Suspects(poison), refused)
			}
			if c.refused[2] && Begin(poison, Whole) != nil {
				t.Errorf("%s: it is read again", name)
			}
		})
	}
}

func TestTwoReadingsOfOneEntryAreOneDeath(t *testing.T) {
	dir := t.TempDir()
	Keep(func() string { return dir })
	Begin(poison, Summary)
	r := Begin(poison, Summary)
	kept.Store(nil)
	_ = r.folder.file.Close()
	_ = r.folder.lock.Unlock()
	program(dir, func() {
		if deaths := deathsOf(poison); len(deaths) != 1 {
			t.Errorf("deaths at the depths %c", deaths)
		}
	})
}

func TestOnlyAReadingAsDeepAcquits(t *testing.T) {
	dir := t.TempDir()
	die(t, dir, Summary)
	for _, c := range []struct {
		depth  Depth
		deaths int
	}{{People, 1}, {Summary, 0}} {
		program(dir, func() { Begin(poison, c.depth).End() })
		program(dir, func() {
			if got := len(deathsOf(poison)); got != c.deaths {
				t.Errorf("after a reading of depth %c: %d deaths", c.depth, got)
			}
		})
	}
}

func TestARunningProgramAndAnOrderlyEndAreNoDeath(t *testing.T) {
	dir := t.TempDir()
	program(dir, func() {
		Begin(poison, People) // and never ends
		beside := openFolder(dir)
		defer beside.close()
		if beside.hasDeaths() || beside.file.Name() == keptFolder().file.Name() {
			t.Error("a second program took the marks of the first")
		}
	})
	program(dir, func() {
		if Suspects(poison) {
			t.Error("an orderly end counts")
		}
	})
}

func TestEntriesAreReadWithoutAFolder(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, dir := range []string{"", filepath.Join(file, "below")} {
		program(dir, func() {
			r := Begin(poison, Whole)
			if r == nil {
				t.Fatalf("%q: refused", dir)
			}
			r.End()
		})
	}
}

func TestLargeEntriesAreReadAlone(t *testing.T) {
	for size, want := range map[int]bool{Large - 1: true, Large: false} {
		r := Begin(make([]byte, size), People)
		free := alone.TryLock()
		if free {
			alone.Unlock()
		}
		if r.End(); free != want {
			t.Errorf("%d bytes: another may be read beside it: %t", size, free)
		}
	}
}

func BenchmarkMarking(b *testing.B) {
	content := make([]byte, 3000)
	program(b.TempDir(), func() {
		for b.Loop() {
			Begin(content, People).End()
		}
	})
}
