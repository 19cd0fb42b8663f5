package layout

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"

	"tsdesk/internal/testkit"
)

// writers are the functions of the system's packages that can make, fill or rename a file.
var writers = []string{
	"Create", "CreateFile", "CreateTemp", "CopyFS", "Link", "MoveFile", "MoveFileEx", "OpenFile", "OpenRoot", "Rename", "Renameat",
	"Renameat2", "Symlink", "TempFile", "WriteFile",
}

// needNotLast gives the reason for each use of one of them outside package private.
var needNotLast = map[string]string{
	"ui/crash.go OpenFile":                            "the runtime appends to it as the program dies",
	"core/sources/try.go CreateTemp":                  "a probe, removed at once",
	"core/internal/upkeep/intake/room.go CreateTemp":  "a spool, whose key dies with the process",
	"internal/ground/wary/folder.go OpenFile":         "a mark that has to outlive the process, not the machine",
	"core/validate/databases.go CreateTemp":           "a probe, removed at once",
	"core/internal/upkeep/intake/drop/drop.go Rename": "the sender's file, about to be removed; its bytes are in the buffer",
}

func TestFilesThatMustLastAreWrittenInOnePlace(t *testing.T) {
	unused := maps.Clone(needNotLast)
	for dir := range packages(t) {
		if matchesAny(forTests, dir) || dir == "internal/ground/private" {
			continue
		}
		for _, name := range testkit.Need(fs.Glob(root, path.Join(dir, "*.go")))(t) {
			if strings.HasSuffix(name, "_test.go") {
				continue
			}
			for _, writer := range writersIn(t, testkit.Need(fs.ReadFile(root, name))(t)) {
				use := name + " " + writer
				if delete(unused, use); needNotLast[use] == "" {
					t.Errorf("%s uses %s: use private.Write, Commit or Rename, which sync the file and its folder", name, writer)
				}
			}
		}
	}
	if len(unused) > 0 {
		t.Errorf("exceptions that nothing needs: %v", unused)
	}
}

// writersIn gives the writers that a source file uses. Opening a file for reading is no such use.
func writersIn(t *testing.T, source []byte) (used []string) {
	t.Helper()
	file := testkit.Need(parser.ParseFile(token.NewFileSet(), "", source, 0))(t)
	ast.Inspect(file, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.CallExpr:
			return !slices.ContainsFunc(n.Args, func(arg ast.Expr) bool {
				text := string(source[arg.Pos()-file.FileStart : arg.End()-file.FileStart])
				return strings.HasPrefix(text, "os.O_RDONLY") || text == "windows.GENERIC_READ"
			})
		case *ast.SelectorExpr:
			from, _ := n.X.(*ast.Ident)
			if slices.Contains([]string{"os", "ioutil", "syscall", "unix", "windows"}, from.String()) && slices.Contains(writers, n.Sel.Name) {
				used = append(used, n.Sel.Name)
			}
		}
		return true
	})
	return used
}
