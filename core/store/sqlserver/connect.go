package sqlserver

import (
	"context"
	"crypto/tls"
	"database/sql"
	"database/sql/driver"
	"errors"
	"net"
	"net/url"
	"strconv"
	"sync/atomic"
	"time"

	mssql "github.com/microsoft/go-mssqldb"
	"github.com/microsoft/go-mssqldb/msdsn"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

const (
	// patience is how long a statement waits for another session's lock, and a login for the server's answer.
	patience = 30 * time.Second

	// In a deadlock with the hospital system it is tsdesk that yields, since it tries again.
	sessionSettings = `SET NOCOUNT OFF; SET XACT_ABORT ON; SET DEADLOCK_PRIORITY LOW; SET LOCK_TIMEOUT `
)

// connect logs in once, without trying again: wrong settings should be told at once.
func connect(ctx context.Context, source string, part Part) (*sqldb.DB, error) {
	config, err := msdsn.Parse(source)
	if _, quotesSource := errors.AsType[*url.Error](err); quotesSource {
		err = errors.New("not a sqlserver:// address")
	}
	if err != nil {
		return nil, fault.Usage(say.Errorf("the setting %s.datasource.url cannot be used: %w", part, err))
	}
	config.Encoding.Timezone = time.UTC
	config.LogFlags = 0 // the driver's log would hold entries
	if config.Parameters[msdsn.AppName] == "" {
		config.AppName = "tsdesk"
	}
	if c := config.TLSConfig; c != nil && c.MinVersion != 0 && c.MinVersion < tls.VersionTLS12 {
		c.CipherSuites = suitesOfOldServers()
	}
	d := &dialect{part: part}
	d.db = &sqldb.DB{Dialect: d, Pool: sql.OpenDB(connector{config, new(atomic.Int64)})}
	d.db.Pool.SetMaxIdleConns(4)
	d.db.Pool.SetConnMaxIdleTime(10 * time.Minute)
	first, err := d.db.Pool.Conn(ctx)
	if err != nil {
		return nil, errors.Join(d.Explain(err), d.db.Close())
	}
	return d.db, first.Close()
}

// suitesOfOldServers adds RSA key exchange, the only kind that some servers without TLS 1.2 have.
func suitesOfOldServers() []uint16 {
	suites := []uint16{tls.TLS_RSA_WITH_AES_256_CBC_SHA, tls.TLS_RSA_WITH_AES_128_CBC_SHA}
	for _, suite := range tls.CipherSuites() {
		suites = append(suites, suite.ID)
	}
	return suites
}

// loginError is any failure to get a session.
type loginError struct{ error }

func (e loginError) Unwrap() error { return e.error }

// connector bounds the whole login. The driver would wait for ever on a server that accepts and then says nothing.
type connector struct {
	config  msdsn.Config
	outages *atomic.Int64
}

func (connector) Driver() driver.Driver { return &mssql.Driver{} }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	limited, cancel := context.WithTimeout(ctx, max(patience, 2*c.config.DialTimeout))
	defer cancel()
	abandoned, abandon := context.WithCancel(context.Background())
	stop := context.AfterFunc(limited, abandon)

	inner := mssql.NewConnectorConfig(c.config)
	inner.SessionInitSQL = sessionSettings + strconv.FormatInt(patience.Milliseconds(), 10)
	inner.Dialer = dialer{abandoned}
	if c.config.Parameters[sha1Parameter] == "true" {
		defer allowSHA1()()
	}
	conn, err := inner.Connect(limited)
	if stop() && err == nil {
		return &session{Conn: conn.(*mssql.Conn), outages: c.outages, since: c.outages.Load()}, nil
	}
	abandon()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if limited.Err() != nil {
		err = errors.New("no answer to the login")
	}
	return nil, loginError{err}
}

// dialer closes its connections when the login that they are for is abandoned.
type dialer struct{ abandoned context.Context }

func (d dialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	conn, err := (&net.Dialer{KeepAlive: patience}).DialContext(ctx, network, address)
	if err == nil {
		context.AfterFunc(d.abandoned, func() { _ = conn.Close() }) // the driver may have closed it already
	}
	return conn, err
}
