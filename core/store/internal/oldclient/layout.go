// Package oldclient stands in for TS Client V2 in tests. It shares no code with tsdesk's signer, and it is a guess:
// the guide describes that program's tables and bags, but not its column types or how it encodes a response.
package oldclient

import (
	"cmp"
	"regexp"
	"strings"
)

// Layout gives the column types of the guide's tables. An empty field is the likeliest type.
type Layout struct {
	ID, Entry, Bag, Response, Serial, Date string
	// ArchiveIdentity makes the Id of both archive tables an identity.
	ArchiveIdentity bool
}

func (l Layout) fill(statements ...string) []string {
	identity := ""
	if l.ArchiveIdentity {
		identity = "IDENTITY(1, 1)"
	}
	types := strings.NewReplacer("$id", cmp.Or(l.ID, "bigint"), "$entry", cmp.Or(l.Entry, "varbinary(max)"), "$bag", cmp.Or(l.Bag, "varbinary(max)"),
		"$response", cmp.Or(l.Response, "varbinary(max)"), "$serial", cmp.Or(l.Serial, "bigint"), "$date", cmp.Or(l.Date, "datetime"), "$numbered", identity)
	for i := range statements {
		statements[i] = types.Replace(statements[i])
	}
	return statements
}

// Buffer gives the statements that make the buffer, each a batch. Its trigger changes rows of another table, which
// the server counts along with a statement's own, and uses up an identity there.
func (l Layout) Buffer() []string {
	return l.fill(
		`CREATE TABLE journal (id $id IDENTITY(1, 1) NOT NULL PRIMARY KEY, bytes $entry NULL, type varchar(50) NULL)`,
		`CREATE TABLE journal_staging (id $id IDENTITY(1, 1) NOT NULL PRIMARY KEY, content $entry NULL, type varchar(50) NULL,
			bagid $id NULL, datebagged $date NULL)`,
		`CREATE TABLE bag (id $id IDENTITY(1, 1) NOT NULL PRIMARY KEY, note varchar(10) NULL)`,
		`CREATE TABLE activity (id int IDENTITY(900000, 1) NOT NULL PRIMARY KEY, note varchar(10) NULL)`,
		`CREATE TRIGGER staging_activity ON journal_staging AFTER INSERT, UPDATE AS INSERT INTO activity (note) VALUES ('staging')`)
}

// Archive gives the statements that make the archive.
func (l Layout) Archive() []string {
	return l.fill(
		`CREATE TABLE bag_archive (id $id $numbered NOT NULL PRIMARY KEY, content $bag NULL, datecreated $date NULL, datesent $date NULL,
			response $response NULL, timestampid $serial NULL, timestampdate $date NULL)`,
		`CREATE TABLE journal_archive (id $id $numbered NOT NULL PRIMARY KEY, bagid $id NOT NULL, content $entry NULL, type varchar(50) NULL,
			CONSTRAINT journal_bag FOREIGN KEY (bagid) REFERENCES bag_archive (id))`,
		`CREATE INDEX journal_by_bag ON journal_archive (bagid)`)
}

var onlyTSQL = regexp.MustCompile(`\(max\)|IDENTITY\(1, 1\)`)

// SQLiteArchive gives Archive as it would be after a copy to SQLite.
func (l Layout) SQLiteArchive() string {
	return onlyTSQL.ReplaceAllString(strings.Join(l.Archive(), ";"), "")
}
