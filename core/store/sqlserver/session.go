package sqlserver

import (
	"context"
	"database/sql/driver"
	"sync/atomic"

	mssql "github.com/microsoft/go-mssqldb"
)

// session is a connection that is set up once. The driver would reset it and send its settings again before every
// statement, which doubles the round trips. Nothing that tsdesk runs outlasts its statement or its transaction, but
// for the application locks, whose sessions stay out of the pool.
type session struct {
	*mssql.Conn
	outages       *atomic.Int64 // how often one of the pool's connections was found broken
	since         int64         // that count when this one was made
	inTransaction bool
}

// ResetSession refuses a connection from before an outage: when one broke, the idle ones most likely did too.
func (s *session) ResetSession(context.Context) error {
	if !s.Conn.IsValid() || s.since != s.outages.Load() {
		return driver.ErrBadConn
	}
	return nil
}

// IsValid keeps a connection out of the pool when it is not sure that its transaction has ended.
func (s *session) IsValid() bool { return s.Conn.IsValid() && !s.inTransaction }

func (s *session) Close() error {
	if !s.Conn.IsValid() {
		s.outages.CompareAndSwap(s.since, s.since+1)
	}
	return s.Conn.Close()
}

func (s *session) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	s.inTransaction = true
	if _, err := s.Conn.BeginTx(ctx, options); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *session) Commit() error   { return s.ended(s.Conn.Commit()) }
func (s *session) Rollback() error { return s.ended(s.Conn.Rollback()) }

func (s *session) ended(err error) error {
	s.inTransaction = err != nil
	return err
}
