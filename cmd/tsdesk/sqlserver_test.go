package main

import (
	"net/url"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"tsdesk/core/config"
	"tsdesk/internal/testkit/hospital"
	"tsdesk/internal/testkit/tds"
)

// TestOnSQLServer runs testdata/sqlserver/*.txtar, each in a hospital whose settings name an empty database.
func TestOnSQLServer(t *testing.T) {
	server := tds.Start(t)
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/sqlserver",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Setup: func(env *testscript.Env) error {
			home := filepath.Join(env.WorkDir, "home")
			env.Setenv("TSDESK_CONFIG", home)
			if err := hospital.Create(home); err != nil {
				return err
			}
			u, err := url.Parse(server.NewDatabase(t).Admin)
			if err != nil {
				return err
			}
			password, _ := u.User.Password()
			address := "jdbc:sqlserver://" + u.Host + ";databaseName=" + u.Query().Get("database") + ";user=" + u.User.Username() + ";password=" + password
			return config.Save(home, config.Setting{Key: config.KeyBufferURL, Value: address}, config.Setting{Key: config.KeyArchiveURL, Value: address})
		},
	})
}
