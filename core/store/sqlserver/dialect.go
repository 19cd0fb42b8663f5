package sqlserver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

type dialect struct {
	db      *sqldb.DB
	part    Part
	options Options
	layout  atomic.Pointer[layout]
	locks   locks
}

// Past asks for locks on rows, since a lock on a page cannot be skipped. READPAST on its own is refused in a database
// that has READ_COMMITTED_SNAPSHOT on.
func (*dialect) Past(how sqldb.Passing) string {
	return [...]string{
		sqldb.SkipLocked: " WITH (READPAST, ROWLOCK, READCOMMITTEDLOCK)",
		sqldb.ReadLocked: " WITH (NOLOCK)",
		sqldb.Claim:      " WITH (READPAST, ROWLOCK, UPDLOCK)",
		sqldb.SkipOrFail: " WITH (READPAST, ROWLOCK, READCOMMITTEDLOCK, NOWAIT)",
	}[how]
}

func (*dialect) First(n int, statement string) string {
	start := "SELECT "
	if strings.HasPrefix(statement, "SELECT DISTINCT ") {
		start += "DISTINCT "
	}
	return start + "TOP (" + strconv.Itoa(n) + ") " + strings.TrimPrefix(statement, start)
}

func (*dialect) Size(column string) string { return "DATALENGTH(" + column + ")" }

// WithID does without OUTPUT, which a table with triggers refuses, and the old client's tables have triggers.
func (*dialect) WithID(insert string) string {
	return insert + "; SELECT CAST(SCOPE_IDENTITY() AS bigint)"
}

func (*dialect) Time(t time.Time) driver.Value { return t.UTC().Truncate(time.Millisecond) }

func (d *dialect) Table(name string) sqldb.Table { return d.layout.Load().tables[name] }

func (d *dialect) ReadOnly() bool { return d.options.ReadOnly || d.layout.Load().cannotAdd }

// Batch is far below the server's 1,000 rows, since the time to compile a VALUES list grows faster than the list.
func (*dialect) Batch() int { return 100 }

// Begin gives the common SQL what it has on SQLite: one writer at a time. The hospital system does not wait for it.
func (d *dialect) Begin(ctx context.Context, tx sqldb.Session) error {
	if d.options.ReadOnly {
		return fault.Usage(say.Errorf("the %s database is read-only here, by the setting %s.datasource.readonly", d.part, d.part))
	}
	result, err := sqldb.Value[int](ctx, tx, getLock, d.resource("write"), "Transaction", patience.Milliseconds())
	if err = errors.Join(err, lockResult(result)); errors.Is(err, sqldb.ErrLocked) {
		return d.errBusy()
	}
	return err
}

func (d *dialect) HasTable(ctx context.Context, _ *sql.DB, name string) (bool, error) {
	if seen := d.layout.Load(); seen != nil {
		if _, there := seen.tables[name]; there {
			return true, nil
		}
	}
	id, err := sqldb.Value[int64](ctx, d.db.Session(), `SELECT OBJECT_ID(?)`, name)
	return id != 0, err
}

func (d *dialect) Reserve(ctx context.Context, _ *sql.DB, id int64) error {
	return d.db.Alone(ctx, func(s sqldb.Session, _ bool) error {
		_, err := s.Exec(ctx, `EXEC dbo.TSDESK_RESERVE_ENTRY_IDS ?`, id)
		return err
	})
}

func (*dialect) ReserveBags(ctx context.Context, tx sqldb.Session, id int64) (int64, error) {
	return sqldb.Value[int64](ctx, tx, `EXEC dbo.TSDESK_RESERVE_BAG_IDS ?`, id)
}

// Current is always true: each new connection goes to the server that the settings name.
func (*dialect) Current() bool { return true }
