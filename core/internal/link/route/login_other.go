//go:build !windows

package route

import (
	"cmp"
	"net/url"
	"os"
	"strings"

	"github.com/jcmturner/gokrb5/v8/client"
	"github.com/jcmturner/gokrb5/v8/config"
	"github.com/jcmturner/gokrb5/v8/spnego"

	"tsdesk/internal/ground/say"
)

// hasOwnAccount says whether the process can log in as itself, with no password in the settings.
const hasOwnAccount = false

// startNative uses Kerberos for Negotiate when the user is name@REALM and the machine is set up for it, else NTLM.
func startNative(s scheme, through *url.URL) (login, error) {
	name, realm, _ := strings.Cut(through.User.Username(), "@")
	settings := cmp.Or(os.Getenv("KRB5_CONFIG"), "/etc/krb5.conf")
	if _, err := os.Stat(settings); s != negotiate || realm == "" || err != nil {
		return ntlmLogin{through.User}, nil
	}
	password, _ := through.User.Password()
	ticket, err := kerberosTicket(settings, name, strings.ToUpper(realm), password, "HTTP/"+through.Hostname())
	if err != nil {
		return nil, say.Errorf("Kerberos gave no ticket for the proxy: %w", err)
	}
	return once(ticket), nil
}

func kerberosTicket(settingsPath, name, realm, password, service string) ([]byte, error) {
	settings, err := config.Load(settingsPath)
	if settings == nil { // with both, the error is about a line that the library passes over
		return nil, err
	}
	account := client.NewWithPassword(name, realm, password, settings, client.DisablePAFXFAST(true)) // which Active Directory lacks
	defer account.Destroy()
	if err := account.Login(); err != nil {
		return nil, err
	}
	token, err := spnego.SPNEGOClient(account, service).InitSecContext()
	if err != nil {
		return nil, err
	}
	return token.Marshal()
}
