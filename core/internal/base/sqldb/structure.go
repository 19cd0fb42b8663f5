package sqldb

import (
	"context"
	"database/sql/driver"
)

// Structure is what a move needs to know of a database beyond its rows.
type Structure interface {
	// OwnTables gives the tables that this release's schema has for the part, whether or not the database has them.
	OwnTables() []string
	// Tables gives the tables that the database has and that may be tsdesk's. On a server that leaves out those of
	// other programs.
	Tables(ctx context.Context) ([]string, error)
	// Fields gives a table's columns.
	Fields(ctx context.Context, table string) ([]Field, error)
	// LastStaged gives the highest id that JOURNAL_STAGING has ever given out, or 0.
	LastStaged(ctx context.Context) (int64, error)
	// Fence makes a table refuse every change, by any program, with a message. An empty message lifts the fence.
	Fence(ctx context.Context, tx Session, table, message string) error
}

// Class is a kind of value that both databases can keep exactly.
type Class int

// The classes.
const (
	Other Class = iota // a type that tsdesk's own schemas do not have
	Number
	Text
	Bytes
	Instant
)

// Field is a column as the database describes it.
type Field struct {
	Name     string
	Class    Class
	Key      int          // its place in the primary key, from 1; 0 when it has none
	Identity bool         // it takes a given value only under IDENTITY_INSERT
	Null     driver.Value // the parameter that puts NULL in it
}

// FencePrefix starts the name of each trigger that Fence makes.
const FencePrefix = "TSDESK_MOVED_"
