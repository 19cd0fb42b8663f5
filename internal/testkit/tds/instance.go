package tds

import (
	"context"
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"strings"
	"testing"

	_ "github.com/microsoft/go-mssqldb" // the driver
)

// Variable names the environment variable that holds the sqlserver:// URL of a real server, with a sysadmin login.
// Tests make databases and logins on it whose names start with tsdesk_test_, and remove them again.
const Variable = "TSDESK_TEST_SQLSERVER"

// Instance is a server that a test administers: ours or a real one.
type Instance struct {
	admin url.URL
	real  bool
}

// Each runs a test on our own server, and on the real one if there is one.
func Each(t *testing.T, test func(t *testing.T, server Instance)) {
	t.Run("loopback", func(t *testing.T) { test(t, Start(t).Instance) })
	t.Run("real", func(t *testing.T) {
		if os.Getenv(Variable) == "" {
			t.Skip("no real SQL Server: " + Variable + " is not set")
		}
		admin, err := url.Parse(os.Getenv(Variable))
		if err != nil || admin.Scheme != "sqlserver" {
			t.Fatal(Variable + " is not a sqlserver:// URL")
		}
		test(t, Instance{*admin, true})
	})
}

// Database is an empty database that lasts as long as the test.
type Database struct {
	*sql.DB        // as its administrator
	Admin   string // the administrator's URL
	t       testing.TB
	server  Instance
	name    string
}

func newName() string { return "tsdesk_test_" + strings.ToLower(rand.Text()[:12]) }

// NewDatabase makes a database with a Latin-1 collation that ignores case.
func (i Instance) NewDatabase(t testing.TB) *Database {
	return i.NewCollated(t, "SQL_Latin1_General_CP1_CI_AS")
}

// NewCollated makes a database with some collation.
func (i Instance) NewCollated(t testing.TB, collation string) *Database {
	t.Helper()
	name := newName()
	i.create(t, "CREATE DATABASE "+name+" COLLATE "+collation,
		"ALTER DATABASE "+name+" SET SINGLE_USER WITH ROLLBACK IMMEDIATE; DROP DATABASE "+name)
	d := &Database{Admin: i.url(i.admin.User, name), t: t, server: i, name: name}
	d.DB = Connect(t, d.Admin)
	return d
}

// create makes something in the server itself, which on a real one has to go again.
func (i Instance) create(t testing.TB, create, drop string) {
	t.Helper()
	master := Connect(t, i.url(i.admin.User, "master"))
	if _, err := master.Exec(create); err != nil {
		t.Fatal(err)
	}
	if i.real {
		t.Cleanup(func() {
			if _, err := master.ExecContext(context.Background(), drop); err != nil {
				t.Logf("left behind on the server: %s: %v", drop, err)
			}
		})
	}
}

func (i Instance) url(user *url.Userinfo, database string) string {
	u, query := i.admin, i.admin.Query()
	query.Set("database", database)
	u.User, u.RawQuery = user, query.Encode()
	return u.String()
}

// Connect opens a URL with the bare driver, as a hospital system or the old client would.
func Connect(t testing.TB, source string) *sql.DB {
	t.Helper()
	db, err := sql.Open("sqlserver", source)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() }) // the server may be gone already
	return db
}

// Do runs a statement as the administrator.
func (d *Database) Do(statement string, args ...any) {
	d.t.Helper()
	if _, err := d.Exec(statement, args...); err != nil {
		d.t.Fatalf("%v\n%.300s", err, statement)
	}
}

// Account makes a login that is in some roles of the database, and gives its URL.
func (d *Database) Account(roles ...string) string {
	d.t.Helper()
	name, password := newName(), "x-"+rand.Text()
	d.server.create(d.t, "CREATE LOGIN "+name+" WITH PASSWORD = '"+password+"', CHECK_POLICY = OFF", "DROP LOGIN "+name)
	d.Do("CREATE USER " + name + " FOR LOGIN " + name)
	for _, role := range roles {
		d.Do("EXEC sp_addrolemember @p1, @p2", role, name)
	}
	return d.server.url(url.UserPassword(name, password), d.name)
}
