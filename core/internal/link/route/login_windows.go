package route

import (
	"net/url"
	"strings"

	"github.com/alexbrainman/sspi"
	windowsNegotiate "github.com/alexbrainman/sspi/negotiate"
	windowsNTLM "github.com/alexbrainman/sspi/ntlm"

	"tsdesk/internal/ground/say"
)

// hasOwnAccount says whether the process can log in as itself, with no password in the settings.
const hasOwnAccount = true

// startNative leaves the login to Windows, which chooses between Kerberos and NTLM under Negotiate. Without a user it
// logs in as the account that tsdesk runs under.
func startNative(s scheme, through *url.URL) (login, error) {
	in := &windowsLogin{scheme: s, service: "HTTP/" + through.Hostname()}
	var err error
	switch {
	case s == ntlm && through.User != nil:
		return ntlmLogin{through.User}, nil
	case s == ntlm:
		in.account, err = windowsNTLM.AcquireCurrentUserCredentials()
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
		return nil, say.Errorf("Windows cannot log in to the proxy: %w", err)
	}
	return in, nil
}

type windowsLogin struct {
	scheme     scheme
	service    string
	account    *sspi.Credentials
	negotiated *windowsNegotiate.ClientContext
	challenged *windowsNTLM.ClientContext
}

func (w *windowsLogin) next(challenge []byte) (token []byte, err error) {
	switch {
	case w.negotiated != nil:
		_, token, err = w.negotiated.Update(challenge)
	case w.challenged != nil:
		token, err = w.challenged.Update(challenge)
	case w.scheme == negotiate:
		w.negotiated, token, err = windowsNegotiate.NewClientContext(w.account, w.service)
	default:
		w.challenged, token, err = windowsNTLM.NewClientContext(w.account)
	}
	if err != nil {
		return nil, say.Errorf("Windows cannot log in to the proxy: %w", err)
	}
	return token, nil
}

func (w *windowsLogin) release() {
	if w.negotiated != nil {
		_ = w.negotiated.Release()
	}
	if w.challenged != nil {
		_ = w.challenged.Release()
	}
	_ = w.account.Release()
}
