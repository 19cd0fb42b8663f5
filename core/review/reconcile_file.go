package review

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"tsdesk/core/review/internal/idlist"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// ListLines says what became of every line of a list's file.
type ListLines = idlist.Lines

// ListLine is one of them that gave no id.
type ListLine = idlist.Line

// IsListName reports whether a file's name is that of a list. An old .xls counts, so that it is refused with a reason.
func IsListName(name string) bool {
	return slices.Contains([]string{".csv", ".tsv", ".txt", ".xlsx", ".xls"}, strings.ToLower(filepath.Ext(name)))
}

// OpenList reads a list's file. It stops just past the limit, at which Reconcile refuses the list.
func OpenList(path string) (List, error) {
	list := List{Name: filepath.Base(path)}
	file, err := os.Open(path)
	if err == nil {
		defer file.Close()
		list.Content, err = io.ReadAll(io.LimitReader(file, MaxListSize+1))
	}
	if err != nil {
		return List{}, fault.Usage(say.Errorf("The list cannot be opened: %w. Check its name, and that this account may read it.", err))
	}
	return list, nil
}
