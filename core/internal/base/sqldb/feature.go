package sqldb

import (
	"context"
	"io/fs"
	"path"
	"strings"

	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Feature names a group of tables that format 2 adds, after its SQL file: "buffer-intake" is buffer-intake.sql.
//
// A store of format 1 that cannot be migrated has none of them and still has to work. So code that uses such tables
// asks Has or Need first.
type Feature string

// Part is the database that the feature belongs in: "buffer" or "archive".
func (f Feature) Part() string {
	part, _, _ := strings.Cut(string(f), "-")
	return part
}

// Mark is the name of the row in TSDESK_META which says that the feature's script has run to its end.
func (f Feature) Mark() string { return "feature." + string(f) }

// Has reports whether the database has a feature's tables. It costs one look-up by key, and notices at once when an
// administrator has run the script or put an older database back.
func (s Session) Has(ctx context.Context, f Feature) (bool, error) {
	mark, err := s.Meta(ctx, f.Mark())
	return mark != "", err
}

// Need is Has for work that cannot go on without the tables. Its error says how to get them.
func (s Session) Need(ctx context.Context, f Feature) error {
	if has, err := s.Has(ctx, f); has || err != nil {
		return err
	}
	return fault.Usage(say.Errorf("this needs tables that the %s database does not have yet (%s). On SQL Server, have the database administrator run the script that \"tsdesk schema %s\" prints; an embedded database gets them when tsdesk opens it with the right to write",
		f.Part(), string(f), f.Part()))
}

// Script is the SQL that makes a feature's tables in one kind of database.
type Script struct {
	Feature Feature
	SQL     string
}

// Scripts reads a part's features, in the order of their names, from the folder format2 of some embedded files.
func Scripts(files fs.FS, part string) []Script {
	var all []Script
	names, _ := fs.Glob(files, "format2/"+part+"-*.sql") // the pattern is well-formed
	for _, name := range names {
		text, _ := fs.ReadFile(files, name) // an embedded file can always be read
		all = append(all, Script{Feature(strings.TrimSuffix(path.Base(name), ".sql")), string(text)})
	}
	return all
}
