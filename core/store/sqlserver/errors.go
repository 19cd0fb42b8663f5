package sqlserver

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"slices"
	"strings"

	mssql "github.com/microsoft/go-mssqldb"

	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// SQL Server's error numbers, by what is to be done about them.
var (
	// A deadlock, rows or large values that moved under a read without locks, and a database that is changing roles, recovering, or
	// being shut down.
	passing = []int32{1205, 601, 605, 7105, 7886, 596, 921, 922, 927, 952, 954, 955, 976, 978, 982, 983, 3906, 4060, 6005, 40197, 40501, 40613}

	refusedLogin = []int32{18452, 18456, 18470, 18486, 18487, 18488}
	noDatabase   = []int32{4060, 4063, 4064}
	noRight      = []int32{208, 229, 230, 1088, 2557, 2812}
	noOwner      = []int32{15404, 15517}
	noRoom       = []int32{1101, 1105, 9002}
	lockTimeout  = []int32{1222}
	tooLong      = []int32{2628, 8152}
	// The server's text for these holds the value, which may be a patient's name.
	quotesValue = []int32{245, 248, 2601, 2627}
)

// reported finds one of some numbers among the server's errors.
func reported(err error, numbers []int32) (mssql.Error, bool) {
	server, _ := errors.AsType[mssql.Error](err)
	for _, e := range append(slices.Clone(server.All), server) {
		if slices.Contains(numbers, e.Number) {
			return e, true
		}
	}
	return mssql.Error{}, false
}

func has(err error, numbers []int32) bool {
	_, found := reported(err, numbers)
	return found
}

// broken reports whether the connection is gone, or could not be had.
func broken(err error) bool {
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) && !errors.As(err, new(loginError)) {
		return false
	}
	// The driver keeps only the text of these two.
	if text := err.Error(); strings.HasPrefix(text, "Reading PLP type failed") || strings.HasPrefix(text, "failed to send ") {
		return true
	}
	return errors.Is(err, driver.ErrBadConn) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) ||
		errors.As(err, new(*net.OpError)) || errors.As(err, new(mssql.StreamError)) || errors.As(err, new(mssql.ServerError))
}

func (*dialect) Transient(err error) bool {
	if timeout, ok := errors.AsType[*net.OpError](err); ok && timeout.Op == "dial" && timeout.Timeout() {
		return false // it has waited as long as the attempts would
	}
	return broken(err) || has(err, passing)
}

// explained keeps Explain from wrapping an error twice.
type explained struct{ error }

func (e explained) Unwrap() error { return e.error }

// timedOut is a statement that gave up waiting for a lock.
type timedOut struct{ explained }

func (e timedOut) Unwrap() error { return e.explained }

func (timedOut) Is(target error) bool { return target == sqldb.ErrBusy }

func (d *dialect) Explain(err error) error {
	if errors.As(err, new(explained)) {
		return err
	}
	if login, ok := errors.AsType[loginError](err); ok {
		return explained{d.explainLogin(login.error)}
	}
	if e, ok := reported(err, quotesValue); ok {
		return explained{say.Errorf("the %s database refused a value, as a duplicate or for its type (SQL Server error %d); run \"tsdesk validate\"", d.part, e.Number)}
	}
	switch {
	case has(err, tooLong):
		err = say.Errorf("a column of the %s database is too narrow for what has to go in it, so nothing was written; run \"tsdesk validate\", and check that Type is as wide in the archive as in the buffer", d.part)
	case has(err, noRight):
		err = fault.Usage(say.Errorf("the %s database refuses this: %w; \"tsdesk validate\" lists the rights that this account lacks", d.part, err))
	case has(err, noOwner):
		err = fault.Usage(say.Errorf("a procedure of the %s database runs as an account that is gone (%w); have the database administrator run the script that \"tsdesk schema %s\" prints, after which it needs no account", d.part, err, d.part))
	case has(err, noRoom):
		err = say.Errorf("the %s database or its log is full: %w; have the database administrator make room", d.part, err)
	case has(err, lockTimeout):
		return timedOut{explained{d.errBusy()}}
	case broken(err):
		err = say.Errorf("the connection to the %s database was lost: %w; try again when the server is back", d.part, err)
	default:
		return err
	}
	return explained{err}
}

func (d *dialect) errBusy() error {
	return say.Errorf("another session keeps the %s database locked; if this lasts, have the database administrator look for a transaction that was left open", d.part)
}

// refusedHandshake is what comes of not offering SHA-1 to a server that needs it. Windows hangs up without an alert.
var refusedHandshake = []string{"cannot read handshake packet", "tls: handshake failure", "invalid signature algorithm"}

// explainLogin has to go by the text of TLS errors, as the driver keeps nothing else of them.
func (d *dialect) explainLogin(err error) error {
	text := err.Error()
	switch {
	case strings.Contains(text, "unsupported protocol version"), strings.Contains(text, "protocol version not supported"):
		return fault.Usage(say.Errorf("the server of the %s database offers only an outdated TLS version, as SQL Server 2008 R2 does without its TLS 1.2 update (%w); install that update, or accept the weaker encryption with the setting %s.datasource.tlsmin=1.0", d.part, err, d.part))
	case slices.ContainsFunc(refusedHandshake, func(sign string) bool { return strings.Contains(text, sign) }):
		return say.Errorf("the server of the %s database broke off the TLS handshake (%w); if it always does, it probably signs with SHA-1, as the certificate that SQL Server up to 2016 makes for itself requires; install a certificate with SHA-256 on it, or accept SHA-1 with the setting %s.datasource.tlssha1=true", d.part, err, d.part)
	case strings.Contains(text, "negative serial number"): // in a program without this module's godebug line
		return fault.Usage(say.Errorf("the server of the %s database made itself a certificate that breaks the standard (%w); install a certificate on it, or set the environment variable GODEBUG=x509negativeserial=1", d.part, err))
	case strings.Contains(text, "x509:"):
		return fault.Usage(say.Errorf("the certificate of the %s database's server is not trusted (%w); have this machine trust its issuer, or name its file with ;serverCertificate= in %s.datasource.url", d.part, err, d.part))
	case has(err, noDatabase):
		return say.Errorf("the server does not open the %s database: %w; check the database's name in %s.datasource.url, that it is online, and that the account is a user of it", d.part, err, d.part)
	case has(err, refusedLogin):
		return fault.Usage(say.Errorf("the server of the %s database refuses the login: %w; check %s.datasource.username and its password (integrated security works on Windows only)", d.part, err, d.part))
	}
	return say.Errorf("cannot reach the %s database: %w; check that the server runs and accepts TCP/IP, and its name and port in %s.datasource.url", d.part, err, d.part)
}
