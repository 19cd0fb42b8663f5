package increment

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
)

// Mark is how far a store had come. Take it before the store is copied: the copy then holds at least that much.
type Mark struct {
	// Past is a digest of what changes when a store does anything but grow: its tables' definitions, what was recovered
	// or disposed of, and the number of bags up to the mark.
	Past string         `json:"past"`
	Ends map[string]End `json:"ends"` // by series
}

// End is the last row of a series. Its digest shows whether the store was put back and has grown differently since.
type End struct {
	At     int64  `json:"at"`
	SHA256 string `json:"sha256"`
}

// evidence names the series that an increment cannot start afresh. The others are logs, which it then holds whole.
var evidence = []string{bags, "TSDESK_RENEWAL", "TSDESK_RECOVERED", "TSDESK_AUDIT"}

// Take gives a store's mark.
func Take(ctx context.Context, store string) (m Mark, err error) {
	m.Ends = map[string]End{}
	err = joined(ctx, store, "ro", "", func(s *sql.Tx) error {
		tables, err := tablesOf(ctx, s)
		if err != nil {
			return err
		}
		for _, table := range tables {
			g := growers[table]
			if g.series != table {
				continue
			}
			last := `SELECT ` + g.column + ` FROM ` + table + ` ORDER BY 1 DESC LIMIT 1`
			if g.column == "Started" { // the latest quarter of an hour is still being counted
				last = `SELECT Started FROM ` + table + ` WHERE Started < (` + last + `) ORDER BY 1 DESC LIMIT 1`
			}
			at, err := column[int64](ctx, s, last)
			if err == nil && len(at) > 0 {
				m.Ends[table], err = endOf(ctx, s, table, at[0])
			}
			if err != nil {
				return err
			}
		}
		m.Past, err = m.past(ctx, s, tables)
		return err
	})
	return m, err
}

// Cuts works out where an increment has to start to hold all that a store has gained since the mark. grown is false
// when the store has changed otherwise than by gaining rows; then only a full copy will do.
func (m Mark) Cuts(ctx context.Context, store string) (cuts Cuts, grown bool, err error) {
	cuts = Cuts{}
	err = joined(ctx, store, "ro", "", func(s *sql.Tx) error {
		tables, err := tablesOf(ctx, s)
		if err != nil {
			return err
		}
		if past, err := m.past(ctx, s, tables); err != nil || past != m.Past {
			return err
		}
		for _, table := range tables {
			then, marked := m.Ends[table]
			if !marked {
				continue
			}
			switch now, err := endOf(ctx, s, table, then.At); {
			case err != nil:
				return err
			case now == then:
				cuts[table] = then.At
			case slices.Contains(evidence, table):
				return nil
			}
		}
		grown = true
		return nil
	})
	return cuts, grown && err == nil, err
}

func tablesOf(ctx context.Context, s *sql.Tx) ([]string, error) {
	return column[string](ctx, s, `SELECT upper(name) FROM sqlite_schema WHERE type = 'table'`)
}

func endOf(ctx context.Context, s *sql.Tx, table string, at int64) (End, error) {
	columns, err := column[string](ctx, s, `SELECT 'quote(' || name || ')' FROM pragma_table_info('`+table+`')`)
	if err != nil {
		return End{}, err
	}
	sum, err := digest(ctx, s, `SELECT `+strings.Join(columns, ` || `)+` FROM `+table+` WHERE `+growers[table].column+` = `+strconv.FormatInt(at, 10)+` ORDER BY 1`)
	return End{at, sum}, err
}

func (m Mark) past(ctx context.Context, s *sql.Tx, tables []string) (string, error) {
	queries := []string{`SELECT sql FROM sqlite_schema WHERE type = 'table' ORDER BY name`}
	if slices.Contains(tables, "TSDESK_RECOVERED") {
		queries = append(queries,
			`SELECT COUNT(*) || ' ' || COALESCE(MAX(Id), 0) FROM TSDESK_RECOVERED`,
			`SELECT Value FROM TSDESK_META WHERE Name = 'archive.disposal'`,
			`SELECT COUNT(*) FROM TSDESK_SUMMARY WHERE BagId <= `+strconv.FormatInt(m.Ends[bags].At, 10))
	}
	return digest(ctx, s, queries...)
}

// digest gives a hash of the answers to queries for one column.
func digest(ctx context.Context, s *sql.Tx, queries ...string) (string, error) {
	hash := sha256.New()
	for _, query := range queries {
		values, err := column[string](ctx, s, query)
		if err != nil {
			return "", err
		}
		hash.Write([]byte(strings.Join(values, "\x00") + "\x01"))
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}
