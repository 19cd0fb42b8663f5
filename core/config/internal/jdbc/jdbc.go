// Package jdbc turns the SQL Server addresses of Microsoft's and jTDS's Java drivers into go-mssqldb's.
package jdbc

import (
	"cmp"
	"net"
	"net/url"
	"strconv"
	"strings"

	"tsdesk/internal/ground/say"
)

// Login is the account given beside the address. It wins over one inside the address, as it does in Java.
type Login struct{ User, Password string }

// Translate reads a jdbc:sqlserver:, jdbc:jtds:sqlserver: or sqlserver:// address. Its errors never quote the
// address, which may hold a password.
func Translate(address string, login Login) (*url.URL, error) {
	scheme, rest, _ := strings.Cut(address, "://")
	switch strings.ToLower(scheme) {
	case "sqlserver":
		return native(address, login)
	case "jdbc:sqlserver", "jdbc:jtds:sqlserver":
		server, tail, _ := strings.Cut(rest, ";")
		options, err := parseOptions(tail)
		if err != nil {
			return nil, err
		}
		return options.address(strings.TrimSpace(server), login)
	}
	return nil, say.Errorf("this kind of database is not supported; use jdbc:sqlserver://HOST;databaseName=NAME, or the path of a SQLite file")
}

func native(address string, login Login) (*url.URL, error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" {
		return nil, errNoServer()
	}
	password, _ := u.User.Password()
	if user := cmp.Or(login.User, u.User.Username()); user != "" {
		u.User = url.UserPassword(user, cmp.Or(login.Password, password))
	}
	return u, nil
}

func errNoServer() error {
	return say.Errorf("the server's name or port cannot be read; write it as jdbc:sqlserver://HOST:1433;databaseName=NAME")
}

// options are the name=value pairs after the server, with the names in lower case.
type options map[string]string

func parseOptions(text string) (options, error) {
	all := options{}
	for {
		if text = strings.TrimLeft(text, "; \t"); text == "" {
			return all, nil
		}
		name, rest, ok := strings.Cut(text, "=")
		if !ok || strings.Contains(name, ";") {
			return nil, say.Errorf("an option has no value; write options as ;name=value, with braces around a value that holds a semicolon")
		}
		var value string
		if value, text, ok = cutValue(strings.TrimSpace(rest)); !ok {
			return nil, say.Errorf("a value starts with { and does not end with }")
		}
		all[strings.ToLower(strings.TrimSpace(name))] = value
	}
}

func cutValue(text string) (value, rest string, ok bool) {
	if !strings.HasPrefix(text, "{") {
		value, rest, _ = strings.Cut(text, ";")
		return strings.TrimSpace(value), rest, true
	}
	for i := 1; i < len(text); i++ {
		if strings.HasPrefix(text[i:], "}}") {
			i++
		} else if text[i] == '}' {
			return strings.ReplaceAll(text[1:i], "}}", "}"), text[i+1:], true
		}
	}
	return "", "", false
}

// renamed gives the driver's name for the options that mean the same to it. The rest only tune Java.
var renamed = map[string]string{
	"applicationintent":      "applicationintent",
	"applicationname":        "app name",
	"appname":                "app name",
	"encrypt":                "encrypt",
	"failoverpartner":        "failoverpartner",
	"hostnameincertificate":  "hostnameincertificate",
	"logintimeout":           "dial timeout",
	"multisubnetfailover":    "multisubnetfailover",
	"servercertificate":      "servercertificate",
	"serverspn":              "serverspn",
	"trustservercertificate": "trustservercertificate",
}

func (o options) address(server string, login Login) (*url.URL, error) {
	server, database, _ := strings.Cut(server, "/")
	if server == "" { // written as an option, it is often copied from a .NET connection string: tcp:HOST,PORT
		server = strings.Replace(strings.TrimPrefix(cmp.Or(o["servername"], o["server"]), "tcp:"), ",", ":", 1)
	}
	host, port, err := net.SplitHostPort(server)
	if err != nil {
		host = server
	}
	host, instance, _ := strings.Cut(cmp.Or(host, o["servername"], o["server"]), `\`)
	host, port = strings.Trim(host, "[]"), cmp.Or(port, o["portnumber"], o["port"])
	if _, err := strconv.ParseUint(cmp.Or(port, "1"), 10, 16); err != nil || host == "" || strings.ContainsAny(host, " @?#%,=<>[]") ||
		strings.Contains(host, ":") && net.ParseIP(host) == nil {
		return nil, errNoServer()
	}
	u := &url.URL{Scheme: "sqlserver", Host: strings.TrimSuffix(net.JoinHostPort(host, port), ":"), User: o.account(login)}
	// With both, Microsoft's driver uses the port, and jTDS asks the server for the instance's.
	if instance = cmp.Or(instance, o["instancename"]); o["instance"] != "" {
		u.Host, u.Path = strings.TrimSuffix(net.JoinHostPort(host, ""), ":"), "/"+o["instance"]
	} else if instance != "" && port == "" {
		u.Path = "/" + instance
	}
	query := o.query()
	if database = cmp.Or(o["databasename"], o["database"], database); database != "" {
		query.Set("database", database)
	}
	u.RawQuery = query.Encode()
	return u, nil
}

// account gives nil for the Windows account that the program runs under.
func (o options) account(login Login) *url.Userinfo {
	user := cmp.Or(login.User, o["user"], o["username"])
	if user == "" || strings.EqualFold(o["integratedsecurity"], "true") && !strings.EqualFold(o["authenticationscheme"], "NTLM") {
		return nil
	}
	if o["domain"] != "" && !strings.Contains(user, `\`) {
		user = o["domain"] + `\` + user
	}
	return url.UserPassword(user, cmp.Or(login.Password, o["password"]))
}

func (o options) query() url.Values {
	query := url.Values{}
	for name, value := range o {
		if to, ok := renamed[name]; ok {
			query.Set(to, value)
		}
	}
	switch strings.ToLower(o["ssl"]) {
	case "require", "request":
		query.Set("encrypt", "true")
		query.Set("trustservercertificate", "true")
	case "authenticate":
		query.Set("encrypt", "true")
	}
	// Java checks no certificate when only the login is encrypted; the Go driver does, once encrypt is spelled out.
	if strings.EqualFold(query.Get("encrypt"), "false") && !query.Has("trustservercertificate") {
		query.Del("encrypt")
	}
	return query
}
