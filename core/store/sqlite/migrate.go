package sqlite

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"

	"tsdesk/core/internal/base/sqldb"
)

// WithFormat2 makes format 2 of a schema whose Steps make format 1.
func (s Schema) WithFormat2() Schema {
	s.features, s.format2 = sqldb.Scripts(featureFiles, s.Part), true
	return s
}

func (s Schema) newest() int {
	if s.format2 {
		return 2
	}
	return len(s.Steps)
}

// inBackup reports whether a file lies beside a backup's list of hashes, which a migration would make untrue.
func inBackup(path string) bool {
	_, err := os.Stat(filepath.Join(filepath.Dir(path), "backup.json"))
	return err == nil
}

// migrate brings a database to the newest format. One that has all the Steps can be used as it is, and so stays as
// it is when the caller asks for that or when it cannot be written.
func migrate(ctx context.Context, db *sqldb.DB, schema Schema, leave bool) error {
	usable := false
	if known, err := db.HasTable(ctx, db.Pool, "TSDESK_META"); err != nil {
		return err
	} else if known {
		version, lacking, err := schema.state(ctx, db.Session())
		if usable = version >= len(schema.Steps); err != nil || usable && leave || version == schema.newest() && len(lacking) == 0 {
			return err
		}
	}
	// A page holds several entries whole, so that reading them needs no overflow pages.
	_, err := db.Pool.ExecContext(ctx, `PRAGMA page_size = 16384; PRAGMA journal_mode = WAL`)
	if err == nil {
		err = db.Transact(ctx, func(tx sqldb.Session) error { return schema.apply(ctx, tx) })
	}
	if usable && unwritable(err) {
		return nil
	}
	return err
}

// state gives a database's format, and the features that it lacks.
func (s Schema) state(ctx context.Context, session sqldb.Session) (version int, lacking []sqldb.Script, err error) {
	if version, err = session.Format(ctx, s.Part, s.newest()); err != nil {
		return 0, nil, err
	}
	for _, script := range s.features {
		if has, err := session.Has(ctx, script.Feature); err != nil {
			return 0, nil, err
		} else if !has {
			lacking = append(lacking, script)
		}
	}
	return version, lacking, nil
}

func (s Schema) apply(ctx context.Context, tx sqldb.Session) error {
	if _, err := tx.Exec(ctx, `CREATE TABLE IF NOT EXISTS TSDESK_META (Name TEXT PRIMARY KEY, Value TEXT NOT NULL)`); err != nil {
		return err
	}
	version, lacking, err := s.state(ctx, tx)
	if err != nil {
		return err
	}
	scripts := slices.Clone(s.Steps[min(version, len(s.Steps)):])
	if exists, err := sqldb.Value[bool](ctx, tx, tableExists, s.unless); err != nil {
		return err
	} else if version == 0 && s.first != "" && !exists {
		scripts = append([]string{s.first}, scripts...)
	}
	for _, script := range lacking {
		scripts = append(scripts, script.SQL)
		if err := tx.SetMeta(ctx, script.Feature.Mark(), "1"); err != nil {
			return err
		}
	}
	for _, script := range scripts {
		if _, err := tx.Exec(ctx, script); err != nil {
			return err
		}
	}
	return tx.SetMeta(ctx, s.Part+".format", strconv.Itoa(s.newest()))
}

// unwritable reports whether an error comes from the rights on a file or its folder, or from a full disk.
func unwritable(err error) bool {
	e, ok := errors.AsType[*driver.Error](err)
	return ok && slices.Contains([]int{codes.SQLITE_READONLY, codes.SQLITE_CANTOPEN, codes.SQLITE_PERM, codes.SQLITE_FULL}, e.Code()&0xff)
}
