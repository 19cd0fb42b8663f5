package config

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"

	"tsdesk/core/config/internal/jdbc"
	"tsdesk/internal/ground/say"
)

// Driver is a kind of database.
type Driver string

// The kinds of database.
const (
	SQLite    Driver = "sqlite"
	SQLServer Driver = "sqlserver"
)

// Database is where a buffer, an archive or an audit trail is.
type Database struct {
	Driver Driver
	// Source is a file's path, or go-mssqldb's sqlserver:// URL with the password in it. The URL has no user for
	// Windows' integrated security, and has tlsmin=1.0 or tlssha1=true only when the settings ask for that.
	Source   string
	ReadOnly bool
}

// String says where the database is, without secrets.
func (d Database) String() string {
	if d.Driver != SQLServer {
		return d.Source
	}
	u, err := url.Parse(d.Source)
	if err != nil {
		return "SQL Server"
	}
	return strings.TrimSuffix("SQL Server "+u.Host+strings.ReplaceAll(u.Path, "/", `\`)+", "+u.Query().Get("database"), ", ")
}

func (r *reader) databases() (buffer, archive, audit Database) {
	buffer, archive, audit = r.database("buffer"), r.database("archive"), r.database("audit")
	// Falling back on a local file here would stamp nothing, or archive where nobody looks.
	for _, key := range []string{KeyBufferURL, KeyArchiveURL} {
		if r.text(key) == "" && (buffer.Driver == SQLServer || archive.Driver == SQLServer) {
			r.fail(key, say.T("it is not set, while the other database is on SQL Server; enter its address"))
		}
	}
	if buffer.Driver == SQLite && buffer.Source == archive.Source {
		r.fail(KeyArchiveURL, say.T("the buffer and the archive need a file each"))
	}
	return buffer, archive, audit
}

// scheme matches the start of an address, and not a drive letter.
var scheme = regexp.MustCompile(`^[A-Za-z]{2,}:`)

func (r *reader) database(name string) Database {
	prefix := name + ".datasource."
	address := r.text(prefix + "url")
	login := jdbc.Login{User: r.text(prefix + "username"), Password: r.text(prefix + "password")}
	d := Database{Driver: SQLite, ReadOnly: r.flag(prefix+"readonly", false)}
	path, explicit := strings.CutPrefix(strings.TrimPrefix(address, "jdbc:"), "sqlite:")
	if explicit || !scheme.MatchString(address) {
		if !explicit && (login.User != "" && !strings.HasSuffix(path, ".db") || strings.ContainsAny(path, ";<")) {
			r.fail(prefix+"url", say.T("enter the database's address, such as jdbc:sqlserver://HOST;databaseName=NAME"))
		}
		d.Source = under(r.dir, tidyPath(cmp.Or(path, name+".db")))
		return d
	}
	d.Driver = SQLServer
	u, err := jdbc.Translate(address, login)
	if err != nil {
		r.fail(prefix+"url", say.Explain(err))
		return d
	}
	set := func(name, value string) {
		query := u.Query()
		query.Set(name, value)
		u.RawQuery = query.Encode()
	}
	if least := r.choice(prefix+"tlsmin", "", "1.0", "1.1", "1.2", "1.3"); least != "" {
		set("tlsmin", least)
	}
	if r.flag(prefix+"tlssha1", false) {
		set("tlssha1", "true")
	}
	d.Source = u.String()
	return d
}
