package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/base64"
	"slices"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/say"
)

// A text column can change what is written to it without an error. So what goes into one is read back before the
// commit, and the commit happens only when the exact bytes can be had again.

func errNotKept(table string) error {
	return say.Errorf("the column Content of %s is a text column that cannot keep these exact bytes, so nothing was written; have the database administrator make it varbinary(max)", table)
}

// checkStaged allows only the first reading: an entry that waits has no hash yet to pick another by.
func checkStaged(ctx context.Context, tx sqldb.Session, id int64, content []byte) error {
	if tx.Table(stagingTable).Content == sqldb.Binary {
		return nil
	}
	stored, err := only(sqldb.All(ctx, tx, scanEntry, selectEntries(tx, stagingTable)+` WHERE Id = ?`, id))
	if err == nil && !slices.Equal(stored.Content, content) {
		return errNotKept(stagingTable)
	}
	return err
}

// holdsBag reports whether the archive has a bag with b's id, and whether that has b's content.
func holdsBag(ctx context.Context, tx sqldb.Session, b Bag) (held, same bool, err error) {
	form := tx.Table(bagTable).Content
	stored, err := sqldb.Column[[]byte](ctx, tx, `SELECT `+form.Read("Content")+` FROM BAG_ARCHIVE WHERE Id = ?`, b.ID)
	return len(stored) > 0, len(stored) > 0 && form.Holds(stored[0], b.Content), err
}

func checkBag(ctx context.Context, tx sqldb.Session, b Bag) error {
	if tx.Table(bagTable).Content == sqldb.Binary {
		return nil
	}
	_, same, err := holdsBag(ctx, tx, b)
	if err == nil && !same {
		return errNotKept(bagTable)
	}
	return err
}

func checkEntries(ctx context.Context, tx sqldb.Session, entries []Entry) error {
	form := tx.Table(entryTable).Content
	if form == sqldb.Binary {
		return nil
	}
	for part := range slices.Chunk(entries, sqldb.ListSize) {
		ids, unseen := make([]int64, len(part)), make(map[int64][]byte, len(part))
		for i, e := range part {
			ids[i], unseen[e.ID] = e.ID, e.Content
		}
		err := tx.Each(ctx, func(rows *sql.Rows) error {
			stored, err := scanEntry(rows)
			if form.Holds(stored.Content, unseen[stored.ID]) {
				delete(unseen, stored.ID)
			}
			return err
		}, selectEntries(tx, entryTable)+` WHERE Id IN (`+sqldb.Numbers(ids)+`)`)
		if err != nil {
			return err
		}
		if len(unseen) > 0 {
			return errNotKept(entryTable)
		}
	}
	return nil
}

// responseValue wraps a response as far as its column needs. The token reader takes each layer off again.
func responseValue(form sqldb.Form, response []byte) driver.Value {
	switch form {
	case sqldb.Binary:
		return form.Value(response)
	case sqldb.XML:
		return `<RFC3161TimeStampToken xmlns="urn:oasis:names:tc:dss:1.0:core:schema">` + base64.StdEncoding.EncodeToString(response) + `</RFC3161TimeStampToken>`
	}
	return base64.StdEncoding.EncodeToString(response)
}
