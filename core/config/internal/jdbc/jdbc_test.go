package jdbc

import (
	"fmt"
	"strings"
	"testing"

	"github.com/microsoft/go-mssqldb/msdsn"
)

// The driver's own parser says what each result means.
func TestTranslate(t *testing.T) {
	signer := Login{"signer", "p@ss/;é"}
	for _, c := range []struct {
		address string
		login   Login
		want    string
	}{
		{"jdbc:sqlserver://db:1444;databaseName=TS", signer, "db||1444|TS|signer|p@ss/;é|login"},
		{`jdbc:sqlserver://db\TSA;DatabaseName=TS;encrypt=false;`, signer, "db|TSA|0|TS|signer|p@ss/;é|login"},
		{`jdbc:sqlserver://db\TSA:1500;database=TS;encrypt=true`, signer, "db||1500|TS|signer|p@ss/;é|checked"},
		{"jdbc:sqlserver://;serverName=db;instanceName=I;databaseName=TS;integratedSecurity=true", signer, "db|I|0|TS|||login"},
		{"jdbc:sqlserver://[::1]:1433; user=u; password={a;b}}c}; encrypt=true;trustServerCertificate=true", Login{}, "::1||1433||u|a;b}c|unchecked"},
		{"jdbc:jtds:sqlserver://db:1433/TS;instance=I;domain=HOSP;useNTLMv2=true;ssl=require", signer, `db|I|0|TS|HOSP\signer|p@ss/;é|unchecked`},
		{"jdbc:jtds:sqlserver://db/TS;ssl=authenticate", Login{}, "db||0|TS|||checked"},
		{"sqlserver://old:pw@db/I?database=TS", signer, "db|I|0|TS|signer|p@ss/;é|login"},
	} {
		u, err := Translate(c.address, c.login)
		if err != nil {
			t.Fatalf("%s: %v", c.address, err)
		}
		d, err := msdsn.Parse(u.String())
		if err != nil {
			t.Fatalf("%s: %v", u, err)
		}
		protection := map[[2]bool]string{{false, true}: "login", {true, true}: "unchecked", {true, false}: "checked"}[[2]bool{d.Encryption == msdsn.EncryptionRequired, d.TLSConfig.InsecureSkipVerify}]
		if got := fmt.Sprintf("%s|%s|%d|%s|%s|%s|%s", d.Host, d.Instance, d.Port, d.Database, d.User, d.Password, protection); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.address, got, c.want)
		}
	}
}

func TestErrorsKeepTheSecret(t *testing.T) {
	for _, address := range []string{
		"jdbc:oracle:thin:u/hunter2@db", "jdbc:sqlserver://;password=hunter2", "jdbc:sqlserver://db:port;password=hunter2", "jdbc:sqlserver://[host]:[port]",
		"jdbc:sqlserver://db;password={hunter2", "jdbc:sqlserver://db;password=a;hunter2", "sqlserver://u:hunter2%@db",
	} {
		if _, err := Translate(address, Login{}); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func FuzzTranslate(f *testing.F) {
	f.Add(`jdbc:sqlserver://db\I:1;a={b}};c};databaseName=x`)
	f.Fuzz(func(t *testing.T, address string) {
		if u, err := Translate(address, Login{}); err == nil && u.Scheme != "sqlserver" {
			t.Fatal(u)
		}
	})
}
