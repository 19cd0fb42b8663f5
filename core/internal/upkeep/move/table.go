package move

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"maps"
	"slices"
	"strings"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

const (
	pageRows   = 2000    // that are compared at a time, by their hashes
	batchBytes = 8 << 20 // of rows that are written in one transaction
)

// table is one table at both ends. Its fields are the destination's, in the source's order.
type table struct {
	*Part
	name   string
	fields []sqldb.Field
	// pager is the field by which the table is cut into pages, or -1 for a table that is one page. It is never text,
	// which the two databases sort differently.
	pager int
}

func planTable(ctx context.Context, p *Part, name string) (*table, error) {
	from, err := p.DB.Fields(ctx, name)
	if err != nil {
		return nil, err
	}
	to, err := p.To.Fields(ctx, name)
	if err != nil {
		return nil, err
	}
	t := &table{Part: p, name: name, pager: -1}
	for i, source := range from {
		var f sqldb.Field
		if at := slices.IndexFunc(to, func(f sqldb.Field) bool { return strings.EqualFold(f.Name, source.Name) }); at >= 0 {
			f = to[at]
		}
		if f.Class = common(source.Class, f.Class); f.Class == sqldb.Other {
			return nil, fault.Usage(say.Errorf("The column %s.%s has no twin at the destination that keeps its values exactly, so this database cannot be moved. Tables of TS Client V2 with other types than tsdesk's own stay where they are.", name, source.Name))
		}
		if t.fields = append(t.fields, f); f.Key > 0 && f.Class != sqldb.Text && (t.pager < 0 || f.Key < t.fields[t.pager].Key) {
			t.pager = i
		}
	}
	if !slices.ContainsFunc(t.fields, func(f sqldb.Field) bool { return f.Key > 0 }) {
		return nil, fault.Usage(say.Errorf("The table %s has no primary key in %s, so its rows cannot be compared. Move to a database in which tsdesk makes the tables.", name, p.ToPlace))
	}
	return t, nil
}

// page is a condition on a table's rows.
type page struct {
	where string
	args  []any
}

// copy goes through the table once, and gives its number of rows. When the source is closed, it also makes sure that
// the destination then has exactly those.
func (t *table) copy(ctx context.Context, closed bool) (rows int64, err error) {
	for after, more := any(nil), true; more; {
		var p page
		if p, after, err = t.pageAfter(ctx, after); err != nil {
			return 0, err
		}
		n, changed, err := t.copyPage(ctx, p)
		if err == nil && changed && closed {
			if _, changed, err = t.copyPage(ctx, p); changed && err == nil {
				err = t.errDiffers(t.name)
			}
		}
		if err != nil {
			return 0, err
		}
		rows, more = rows+n, after != nil
		t.Progress(t.name, rows)
	}
	if !closed {
		return rows, nil
	}
	for _, db := range []*sqldb.DB{t.DB, t.To} { // a row whose key is empty is on no page
		if count, err := sqldb.Value[int64](ctx, db.Session(), `SELECT COUNT(*) FROM `+t.name); err != nil {
			return 0, err
		} else if count != rows {
			return 0, t.errDiffers(t.name)
		}
	}
	return rows, nil
}

// pageAfter gives the condition that selects the next page of rows, and that page's last value in the column that the
// table is paged by. after is nil for the first page, and last is nil for the last. Those two pages have no outer
// bound, so they also cover rows that the destination has beyond the source's.
func (t *table) pageAfter(ctx context.Context, after any) (p page, last any, err error) {
	if p.where = ` WHERE 1 = 1`; t.pager < 0 {
		return p, nil, nil
	}
	pager := t.fields[t.pager]
	if after != nil {
		p = page{` WHERE ` + pager.Name + ` > ?`, []any{after}}
	}
	values, err := sqldb.Column[any](ctx, t.DB.Session(), t.DB.First(pageRows, `SELECT `+pager.Name+` FROM `+t.name+p.where+` ORDER BY `+pager.Name), p.args...)
	if err != nil || len(values) < pageRows {
		return p, nil, err
	}
	last, _ = exact(pager.Class, values[pageRows-1]) // what cannot be carried is reported with its row
	if last != nil {
		p = page{p.where + ` AND ` + pager.Name + ` <= ?`, append(p.args, last)}
	}
	return p, last, nil
}

// held is a row of the destination.
type held struct {
	key row
	sum [sha256.Size]byte
}

// copyPage makes a page of the destination equal to the source's. It keeps the hashes of the one and streams the other.
func (t *table) copyPage(ctx context.Context, p page) (rows int64, changed bool, err error) {
	unmatched := map[string]held{}
	if err := t.each(ctx, t.To, p, func(r row) error {
		key := t.keyOf(r)
		unmatched[string(key.encode())] = held{key, sha256.Sum256(r.encode())}
		return nil
	}); err != nil {
		return 0, false, err
	}
	var b batch
	err = t.each(ctx, t.DB, p, func(r row) error {
		rows++
		name, encoded := string(t.keyOf(r).encode()), r.encode()
		old, there := unmatched[name]
		if delete(unmatched, name); there && old.sum == sha256.Sum256(encoded) {
			return nil
		} else if there {
			b.remove = append(b.remove, old.key)
		}
		if changed, b.add, b.size = true, append(b.add, r), b.size+len(encoded); b.size < batchBytes {
			return nil
		}
		return t.write(ctx, &b)
	})
	if err != nil {
		return 0, false, err
	}
	for old := range maps.Values(unmatched) {
		changed, b.remove = true, append(b.remove, old.key)
	}
	return rows, changed, t.write(ctx, &b)
}

func (t *table) columns() string {
	names := make([]string, len(t.fields))
	for i, f := range t.fields {
		names[i] = f.Name
	}
	return strings.Join(names, ", ")
}

func (t *table) keyOf(r row) (key row) {
	for i, f := range t.fields {
		if f.Key > 0 {
			key = append(key, r[i])
		}
	}
	return key
}

func (t *table) each(ctx context.Context, db *sqldb.DB, p page, visit func(row) error) error {
	return db.Session().Each(ctx, func(rows *sql.Rows) error {
		r, places := make(row, len(t.fields)), make([]any, len(t.fields))
		for i := range r {
			places[i] = &r[i]
		}
		if err := rows.Scan(places...); err != nil {
			return err
		}
		for i, f := range t.fields {
			value, ok := exact(f.Class, r[i])
			if !ok {
				return fault.Failed(say.Errorf("The column %s.%s holds a value that the other database cannot keep exactly, in row %s. Another program wrote it. Have it put right, and move again.", t.name, f.Name, t.keyOf(r).numbers()))
			}
			r[i] = value
		}
		return visit(r)
	}, `SELECT `+t.columns()+` FROM `+t.name+p.where, p.args...)
}

// batch is changes to the destination that are not written yet.
type batch struct {
	remove, add []row // keys, and whole rows
	size        int
}

// write empties a batch in one transaction.
func (t *table) write(ctx context.Context, b *batch) error {
	if len(b.add)+len(b.remove) == 0 {
		return nil
	}
	var fenced, key []string
	if slices.Contains(inlets, t.name) {
		fenced = []string{t.name}
	}
	insert := `INSERT INTO ` + t.name + ` (` + t.columns() + `) VALUES (` + sqldb.Marks(len(t.fields)) + `)`
	for _, f := range t.fields {
		if f.Key > 0 {
			key = append(key, f.Name+` = ?`)
		}
		if f.Identity { // the setting ends with the statement's own scope
			insert = `SET IDENTITY_INSERT ` + t.name + ` ON; ` + insert
		}
	}
	defer func() { *b = batch{} }()
	return t.To.Transact(ctx, func(tx sqldb.Session) error {
		if err := fence(ctx, tx, fenced, nil); err != nil {
			return err
		}
		if err := tx.ExecEach(ctx, `DELETE FROM `+t.name+` WHERE `+strings.Join(key, ` AND `), len(b.remove), func(i int) []any { return b.remove[i] }); err != nil {
			return say.Errorf("Rows of %s have changed since they were copied, and the copy cannot follow: %w. Move again, to an empty database.", t.name, err)
		}
		if err := tx.ExecEach(ctx, insert, len(b.add), func(i int) []any { return b.add[i].arguments(tx, t.fields) }); err != nil {
			return err
		}
		return fence(ctx, tx, fenced, t.unfinished())
	})
}
