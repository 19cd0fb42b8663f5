// Package sqlserver opens the shared stores on SQL Server 2008 R2 and later.
//
// It creates nothing by itself: an administrator runs a part's Script. The guide's tables may be those of TS Client
// V2, whose column types the guide does not give, so Open looks at the real ones and adapts to them.
package sqlserver

import (
	"context"
	"errors"
	"strings"
	"time"

	"tsdesk/core/internal/sqldb"
	"tsdesk/internal/fault"
	"tsdesk/internal/say"
)

// Options are what Open needs beside the address.
type Options struct {
	// Zone is that of the wall clock in date columns without a zone. It is UTC when nil.
	Zone *time.Location
	// ReadOnly refuses every write, whatever the account may do.
	ReadOnly bool
}

// Open connects to the database that a sqlserver:// URL names, and checks that the part's tables are there. Those of
// format 1 will do.
func Open(ctx context.Context, source string, part Part, options Options) (*sqldb.DB, error) {
	db, err := connect(ctx, source, part)
	if err != nil {
		return nil, err
	}
	if err := db.Dialect.(*dialect).start(ctx, options); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func (d *dialect) start(ctx context.Context, options Options) error {
	s := d.db.Session()
	if sensitive, err := sqldb.Value[bool](ctx, s, `SELECT CASE WHEN N'a' = N'A' THEN 0 ELSE 1 END`); err != nil {
		return err
	} else if sensitive {
		return fault.Usage(say.Errorf("the %s database has a case-sensitive collation; tsdesk needs one that is not, such as Latin1_General_CI_AS", d.part))
	}
	if err := d.checkTables(ctx); err != nil {
		return err
	}
	if version, err := s.Format(ctx, string(d.part), d.part.format()); err != nil {
		return err
	} else if version == 0 {
		return d.errScript(string(d.part) + ".format")
	}
	d.options = options
	return d.Refresh(ctx)
}

// checkTables cannot tell a table that is missing from one that the account has no right to: the server hides both.
func (d *dialect) checkTables(ctx context.Context) error {
	var missing []string
	for _, table := range d.part.tables() {
		if exists, err := d.HasTable(ctx, nil, table); err != nil {
			return err
		} else if !exists {
			missing = append(missing, table)
		}
	}
	if len(missing) > 0 {
		return d.errScript(strings.Join(missing, ", "))
	}
	return nil
}

func (d *dialect) errScript(missing string) error {
	return fault.Usage(say.Errorf("this account does not see %s in the %s database; have the database administrator run the script that \"tsdesk schema %s\" prints, and put the account in the role tsdesk_signer or tsdesk_reader",
		missing, d.part, d.part))
}
