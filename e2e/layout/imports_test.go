// Package layout holds the source tree to docs/architecture.md, and the manual to its own links.
package layout

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"tsdesk/internal/testkit"
)

var root = os.DirFS("../..")

// packages gives each package's folder with what it imports outside its tests, on any system and under any tag.
func packages(t *testing.T) map[string][]string {
	t.Helper()
	all := map[string][]string{}
	testkit.Check(t, fs.WalkDir(root, ".", func(name string, item fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case item.IsDir() && (item.Name() == "testdata" || slices.Contains([]string{".git", "bin", "dist"}, name)):
			return fs.SkipDir
		case path.Ext(name) != ".go":
			return nil
		}
		imports := all[path.Dir(name)]
		if !strings.HasSuffix(name, "_test.go") {
			source := testkit.Need(fs.ReadFile(root, name))(t)
			for _, spec := range testkit.Need(parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly))(t).Imports {
				imports = append(imports, strings.Trim(spec.Path.Value, `"`))
			}
		}
		all[path.Dir(name)] = imports
		return nil
	}))
	return all
}

// matches reads a pattern as the go command does: a/... is a and all below it.
func matches(pattern, name string) bool {
	top, below := strings.CutSuffix(pattern, "/...")
	return name == top || below && strings.HasPrefix(name, top+"/")
}

func matchesAny(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool { return matches(pattern, name) })
}

func TestThePageListsThePackagesThatThereAre(t *testing.T) {
	var listed []string
	for _, row := range regexp.MustCompile("(?m)^\\| `([^`]+)`").FindAllStringSubmatch(section(t, "Packages"), -1) {
		listed = append(listed, row[1])
	}
	unused := slices.Clone(listed)
	for dir := range packages(t) {
		if !matchesAny(listed, dir) {
			t.Errorf("docs/architecture.md needs a line for %s", dir)
		}
		unused = slices.DeleteFunc(unused, func(pattern string) bool { return matches(pattern, dir) })
	}
	if len(unused) > 0 {
		t.Errorf("docs/architecture.md lists packages that do not exist: %q", unused)
	}
}

// forTests are the packages that only tests may import. They stand outside the levels.
var forTests = []string{"internal/testkit/...", "core/entry/internal/entrytest", "core/store/internal/oldclient", "ui/internal/kit/kittest", "e2e/...", "packaging"}

// section gives what stands under a heading of docs/architecture.md.
func section(t *testing.T, heading string) string {
	t.Helper()
	_, text, _ := strings.Cut(string(testkit.Need(fs.ReadFile(root, "docs/architecture.md"))(t)), "\n## "+heading)
	text, _, _ = strings.Cut(text, "\n## ")
	return text
}

func TestNoPackageImportsFromALevelAboveItsOwn(t *testing.T) {
	levels := map[string]int{}
	for _, row := range regexp.MustCompile(`(?m)^\| (\d+) \| ([^|]+) \|`).FindAllStringSubmatch(section(t, "Levels"), -1) {
		for folder := range strings.SplitSeq(row[2], ", ") {
			levels[strings.Trim(folder, "`")] = testkit.Need(strconv.Atoi(row[1]))(t)
		}
	}
	levelOf := func(dir string) int {
		for dir != "." && levels[dir] == 0 {
			dir = path.Dir(dir)
		}
		return levels[dir]
	}
	for dir, imports := range packages(t) {
		if matchesAny(forTests, dir) {
			continue
		}
		if levelOf(dir) == 0 {
			t.Errorf("docs/architecture.md gives %s no level", dir)
		}
		for _, name := range imports {
			own, ours := strings.CutPrefix(name, "tsdesk/")
			if ours && (levelOf(own) > levelOf(dir) || matchesAny(forTests, own)) {
				t.Errorf("%s may not import %s", dir, name)
			}
		}
	}
}

func TestLibrariesStayOnTheirSide(t *testing.T) {
	// crypto/x509 is let through, because a screen has to name the certificate that it shows.
	const certificates = "crypto/x509"
	work := []string{
		"database/sql/...", "modernc.org/...", "github.com/microsoft/go-mssqldb/...",
		"crypto/...", "golang.org/x/crypto/...", "github.com/digitorus/...", "github.com/russellhaering/...",
	}
	banned := map[string][]string{
		"cmd":      work,
		"ui":       work,
		"core":     {"fyne.io/...", "github.com/go-gl/...", "tsdesk/internal/ground/graphics"},
		"internal": {"fyne.io/..."},
	}
	for dir, imports := range packages(t) {
		top, _, _ := strings.Cut(dir, "/")
		for _, name := range imports {
			if name != certificates && matchesAny(banned[top], name) && !matchesAny(forTests, dir) {
				t.Errorf("%s may not import %s", dir, name)
			}
		}
	}
}
