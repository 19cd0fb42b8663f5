package layout

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"tsdesk/internal/testkit"
)

var internalType = regexp.MustCompile(`tsdesk/[\w/]*internal/[\w/]+\.\w+`)

// exportedNames gives what the packages of core export, leaving out those under an internal folder.
func exportedNames(t *testing.T) (all []types.Object) {
	compiled := map[string]string{}
	for line := range strings.Lines(testkit.Run(t, "go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "tsdesk/core/...")) {
		name, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		compiled[name] = file
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(name string) (io.ReadCloser, error) { return os.Open(compiled[name]) })
	for name := range compiled {
		if !strings.HasPrefix(name, "tsdesk/core/") || strings.Contains(name, "/internal/") {
			continue
		}
		scope := testkit.Need(loader.Import(name))(t).Scope()
		for _, name := range scope.Names() {
			if token.IsExported(name) {
				all = append(all, scope.Lookup(name))
			}
		}
	}
	return all
}

func TestEveryTypeInASignatureHasANameThatOthersCanSpell(t *testing.T) {
	aliased, usedBy := map[string]bool{}, map[string]types.Object{}
	note := func(o types.Object, in types.Type) {
		for _, name := range internalType.FindAllString(in.String(), -1) {
			if o.Exported() {
				usedBy[name] = o
			}
		}
	}
	for _, o := range exportedNames(t) {
		name, isType := o.(*types.TypeName)
		named, isNamed := o.Type().(*types.Named)
		switch {
		case isType && name.IsAlias():
			aliased[types.Unalias(o.Type()).String()] = true
		case isType && isNamed:
			for method := range named.Methods() {
				note(method, method.Type())
			}
			if fields, ok := named.Underlying().(*types.Struct); ok {
				for field := range fields.Fields() {
					note(field, field.Type())
				}
			} else {
				note(o, named.Underlying())
			}
		default:
			note(o, o.Type())
		}
	}
	if len(usedBy) == 0 {
		t.Fatal("no signature was read")
	}
	for name, user := range usedBy {
		if !aliased[name] {
			t.Errorf("%s.%s names %s, which needs an alias outside the internal folders", user.Pkg().Name(), user.Name(), name)
		}
	}
}
