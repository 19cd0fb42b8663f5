package say

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestEveryPhraseIsTranslated(t *testing.T) {
	all, err := catalogue()
	if err != nil {
		t.Fatal(err)
	}
	used := phrasesInSource(t)
	for english, place := range used {
		for _, l := range []Language{Dutch, French} {
			switch translated := all[english].in(l); {
			case translated == "":
				t.Errorf("%s: no %s for %q", place, l, english)
			case !maps.Equal(verbs(english), verbs(translated)):
				t.Errorf("%s: the %s for %q takes other arguments: %q", place, l, english, translated)
			}
		}
	}
	for english := range all {
		if _, ok := used[english]; !ok {
			t.Errorf("unused translation: %q", english)
		}
	}
}

var verbPattern = regexp.MustCompile(`%[-+# 0-9.]*(?:\[(\d+)\])?([a-zA-Z%])`)

// verbs maps each argument's position to the verb that prints it.
func verbs(format string) map[int]byte {
	found, next := map[int]byte{}, 1
	for _, m := range verbPattern.FindAllStringSubmatch(format, -1) {
		if m[2] == "%" {
			continue
		}
		if n, err := strconv.Atoi(m[1]); err == nil {
			next = n
		}
		found[next] = m[2][0]
		next++
	}
	return found
}

// phrasesInSource finds every format handed to T, N and Errorf, with one place that uses it.
func phrasesInSource(t *testing.T) map[string]token.Position {
	formats := map[string][]int{"T": {0}, "Errorf": {0}, "N": {1, 2}}
	used, files := map[string]token.Position{}, token.NewFileSet()
	visit := func(n ast.Node) bool {
		call, ok := n.(*ast.CallExpr)
		if !ok {
			return true
		}
		fun, ok := call.Fun.(*ast.SelectorExpr)
		if !ok {
			return true
		}
		if pkg, ok := fun.X.(*ast.Ident); !ok || pkg.Name != "say" {
			return true
		}
		for _, i := range formats[fun.Sel.Name] {
			if english, ok := literal(call.Args[i]); ok {
				used[english] = files.Position(call.Pos())
			} else {
				t.Errorf("%s: the format is not a literal", files.Position(call.Pos()))
			}
		}
		return true
	}
	err := filepath.WalkDir("../../..", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err == nil {
			ast.Inspect(file, visit)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return used
}

func literal(e ast.Expr) (string, bool) {
	switch e := e.(type) {
	case *ast.BasicLit:
		s, err := strconv.Unquote(e.Value)
		return s, err == nil
	case *ast.BinaryExpr:
		left, leftOK := literal(e.X)
		right, rightOK := literal(e.Y)
		return left + right, leftOK && rightOK
	}
	return "", false
}
