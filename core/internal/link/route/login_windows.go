package route

import (
	"net/url"
	"strings"

	"github.com/alexbrainman/sspi"
	windowsNegotiate "github.com/alexbrainman/sspi/negotiate"

	"tsdesk/internal/ground/say"
)

// hasOwnAccount says whether the process can log in as itself, with no password in the settings.
const hasOwnAccount = true

// startNative leaves the login to Windows, which chooses between Kerberos and NTLM under Negotiate. Without a user it
// logs in as the account that tsdesk runs under.
func startNative(s scheme, through *url.URL) (login, error) {
	in := &windowsLogin{service: "HTTP/" + through.Hostname()}
	var err error
	switch {
	case s == ntlm && through.User != nil:
		return ntlmLogin{through.User}, nil
	case s == ntlm:
		return startOwnNTLM()
	case through.User == nil:
		in.account, err = windowsNegotiate.AcquireCurrentUserCredentials()
	default:
		password, _ := through.User.Password()
		domain, name, found := strings.Cut(through.User.Username(), `\`)
		if !found {
			domain, name = "", domain
		}
		in.account, err = windowsNegotiate.AcquireUserCredentials(domain, name, password)
	}
	if err != nil {
		return nil, errWindowsLogin(err)
	}
	return in, nil
}

func errWindowsLogin(err error) error {
	return say.Errorf("Windows cannot log in to the proxy: %w", err)
}

// windowsLogin speaks Negotiate.
type windowsLogin struct {
	service    string
	account    *sspi.Credentials
	negotiated *windowsNegotiate.ClientContext
}

func (w *windowsLogin) next(challenge []byte) (token []byte, err error) {
	if w.negotiated != nil {
		_, token, err = w.negotiated.Update(challenge)
	} else {
		w.negotiated, token, err = windowsNegotiate.NewClientContext(w.account, w.service)
	}
	if err != nil {
		return nil, errWindowsLogin(err)
	}
	return token, nil
}

func (w *windowsLogin) release() {
	if w.negotiated != nil {
		_ = w.negotiated.Release()
	}
	_ = w.account.Release()
}
