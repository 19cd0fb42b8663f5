package increment

import (
	"context"
	"database/sql"
	"errors"
	"net/url"
	"path/filepath"
	"strings"

	_ "modernc.org/sqlite" // the driver
)

func execAll(ctx context.Context, s *sql.Tx, statements []string) (err error) {
	for i := 0; err == nil && i < len(statements); i++ {
		_, err = s.ExecContext(ctx, statements[i])
	}
	return err
}

func quoted(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

func address(path, mode string) (string, error) {
	path, err := filepath.Abs(path)
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: "mode=" + mode}).String(), err
}

// joined does work in one transaction on a file. A second file, unless its path is empty, can be read as "other".
func joined(ctx context.Context, path, mode, other string, work func(*sql.Tx) error) (err error) {
	main, err := address(path, mode)
	if err != nil {
		return err
	}
	pool, err := sql.Open("sqlite", main+"&_pragma=busy_timeout(10000)&_pragma=temp_store(MEMORY)")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, pool.Close()) }()
	pool.SetMaxOpenConns(1) // the attachment belongs to a connection
	if other != "" {
		if other, err = address(other, "ro"); err == nil {
			_, err = pool.ExecContext(ctx, `ATTACH ? AS other`, other)
		}
		if err != nil {
			return err
		}
	}
	tx, err := pool.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	if err := work(tx); err != nil {
		_ = tx.Rollback() // the first error says more
		return err
	}
	return tx.Commit()
}

func column[T int64 | string](ctx context.Context, s *sql.Tx, query string) (values []T, err error) {
	rows, err := s.QueryContext(ctx, query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for rows.Next() {
		var value T
		if err := rows.Scan(&value); err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, rows.Err()
}
