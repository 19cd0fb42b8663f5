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

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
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

// start learns all that it needs in one round trip.
func (d *dialect) start(ctx context.Context, options Options) error {
	d.options = options
	var sensitive bool
	var format string
	var seen survey
	tables := d.part.tables()
	ids := make([]int64, len(tables))
	err := d.db.Session().Together(ctx, func() []sqldb.Question {
		questions := []sqldb.Question{sqldb.Into(&sensitive, `SELECT CASE WHEN N'a' = N'A' THEN 0 ELSE 1 END`)}
		for i, table := range tables {
			questions = append(questions, sqldb.Into(&ids[i], `SELECT OBJECT_ID(?)`, table))
		}
		// This comes last, since it fails where the script has not run.
		return append(append(questions, seen.questions(d.part)...), sqldb.AskMeta(&format, string(d.part)+".format"))
	})
	if sensitive {
		return fault.Usage(say.Errorf("the %s database has a case-sensitive collation; tsdesk needs one that is not, such as Latin1_General_CI_AS", d.part))
	}
	if err != nil && !has(err, noRight) {
		return err
	}
	// A table that is missing cannot be told from one that the account has no right to: the server hides both.
	var missing []string
	for i, table := range tables {
		if ids[i] == 0 {
			missing = append(missing, table)
		}
	}
	if len(missing) > 0 {
		return d.errScript(strings.Join(missing, ", "))
	} else if err != nil {
		return err
	}
	if version, err := sqldb.ParseFormat(format, newestFormat); err != nil {
		return err
	} else if version == 0 {
		return d.errScript(string(d.part) + ".format")
	}
	return d.adopt(seen)
}

func (d *dialect) errScript(missing string) error {
	return fault.Usage(say.Errorf("this account does not see %s in the %s database; have the database administrator run the script that \"tsdesk schema %s\" prints, and put the account in the role tsdesk_signer or tsdesk_reader",
		missing, d.part, d.part))
}
