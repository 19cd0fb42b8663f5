package layout

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tsdesk/internal/testkit"
)

var (
	link        = regexp.MustCompile(`\]\(([^):\s]+)\)`) // without a colon, so not to the web
	heading     = regexp.MustCompile(`(?m)^#+ (.+)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	pages := slices.Concat(testkit.Must(fs.Glob(root, "*.md")), testkit.Must(fs.Glob(root, "docs/*.md")), testkit.Must(fs.Glob(root, "docs/*/*.md")))
	if len(pages) == 0 {
		t.Fatal("there is no manual")
	}
	for _, page := range pages {
		for _, m := range link.FindAllStringSubmatch(string(testkit.Need(fs.ReadFile(root, page))(t)), -1) {
			file, anchor, _ := strings.Cut(m[1], "#")
			target := page
			if file != "" {
				target = path.Join(path.Dir(page), file)
			}
			if _, err := fs.Stat(root, target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchors(t, target), anchor) {
				t.Errorf("%s: %s has no heading for #%s", page, target, anchor)
			}
		}
	}
}

func anchors(t *testing.T, page string) (all []string) {
	for _, m := range heading.FindAllStringSubmatch(string(testkit.Need(fs.ReadFile(root, page))(t)), -1) {
		all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(strings.TrimSpace(m[1])), ""), " ", "-"))
	}
	return all
}
