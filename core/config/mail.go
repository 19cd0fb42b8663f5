package config

import (
	"cmp"
	"net/mail"
	"net/url"
	"regexp"
	"strings"
	"time"

	"tsdesk/internal/ground/say"
)

// MailSecurity is how the connection to the mail server is protected.
type MailSecurity string

// The kinds of protection.
const (
	MailPlain    MailSecurity = "none"
	MailStartTLS MailSecurity = "starttls"
	MailTLS      MailSecurity = "tls"
)

// Mail says where alerts go. Without a Host none are sent.
type Mail struct {
	Host           string
	Port           int
	User, Password string
	OAuth          MailOAuth // with a ClientID it takes the place of Password
	Proxy          Proxy     // for the OAuth token only: mail itself goes straight to its server
	Security       MailSecurity
	CAPath         string // certificates to trust for this server, beside the system's
	From, Subject  string
	To             []string
	Limit          bool          // no mail about what went well
	Repeat         time.Duration // between reminders of a failure that lasts
	// Problems are kept here and do not fail Load, because mail must never stop the signing.
	Problems []Problem
}

// MailOAuth is a login by OAuth 2 client credentials, for the mailbox in Mail.User.
type MailOAuth struct{ TokenURL, ClientID, ClientSecret, Scope string }

func (r *reader) mail(proxy Proxy) Mail {
	before := len(r.problems)
	m := Mail{
		Host: r.text(KeyMailHost), User: r.text(KeyMailUser), Password: r.text(KeyMailPassword), CAPath: r.path(keyMailCA, ""),
		Subject: cmp.Or(r.text(keyMailSubject), "tsdesk"), Limit: r.flag(KeyMailLimit, false),
		Repeat: r.duration(keyMailRepeat, 6*time.Hour, time.Minute),
	}
	if m.Host != "" {
		m.OAuth, m.Proxy = r.mailOAuth(), proxy
		m.Port, m.Security = r.mailConnection(m.User != "" || m.OAuth.ClientID != "")
		m.To = r.addresses(KeyMailTo)
		if from := r.addresses(KeyMailFrom); len(from) > 0 {
			m.From = from[0]
		}
		if m.OAuth.ClientID != "" {
			r.completeOAuth(&m)
		}
	}
	m.Problems = append(m.Problems, r.problems[before:]...)
	r.problems = r.problems[:before]
	return m
}

// tenant matches a Microsoft 365 tenant's id or domain.
var tenant = regexp.MustCompile(`^[0-9A-Za-z]+([-.][0-9A-Za-z]+)+$`)

func (r *reader) mailOAuth() MailOAuth {
	o := MailOAuth{r.text(KeyMailTokenURL), r.text(KeyMailClientID), r.text(KeyMailClientSecret), ""}
	if o == (MailOAuth{}) {
		return o
	}
	for _, key := range []string{KeyMailTokenURL, KeyMailClientID, KeyMailClientSecret} {
		if r.text(key) == "" {
			r.fail(key, say.T("it is not set; OAuth needs the tenant or token address, the client id and the client secret"))
		}
	}
	if tenant.MatchString(o.TokenURL) {
		o.TokenURL = "https://login.microsoftonline.com/" + o.TokenURL + "/oauth2/v2.0/token"
	}
	if u, err := url.Parse(o.TokenURL); err != nil || !usableHost(u) || u.Scheme != "https" && (u.Scheme != "http" || !isLoopback(u.Hostname())) {
		r.fail(KeyMailTokenURL, say.T("write the tenant id of Microsoft 365, or an address that starts with https://"))
	}
	o.Scope = cmp.Or(r.text(keyMailScope), "https://outlook.office365.com/.default")
	return o
}

// completeOAuth takes the sender for the mailbox if none is named, and keeps the access token off open connections.
func (r *reader) completeOAuth(m *Mail) {
	if from, err := mail.ParseAddress(m.From); err == nil {
		m.User = cmp.Or(m.User, from.Address)
	}
	if m.Security == MailPlain && !isLoopback(m.Host) {
		r.fail(KeyMailSecurity, say.T("OAuth needs an encrypted connection; write starttls or tls"))
	}
}

// mailConnection stays in the clear only as the old client did: with no login, on the relay port, unasked.
func (r *reader) mailConnection(login bool) (int, MailSecurity) {
	port := r.number(KeyMailPort, 0, 1, 65535)
	security := MailPlain
	if port == 465 || r.flag("java.mail.smtp.ssl.enable", false) {
		security = MailTLS
	} else if port == 587 || login || r.flag("java.mail.smtp.starttls.enable", false) {
		security = MailStartTLS
	}
	security = MailSecurity(r.choice(KeyMailSecurity, string(security), string(MailPlain), string(MailStartTLS), string(MailTLS)))
	if security == MailTLS {
		return cmp.Or(port, 465), security
	}
	return cmp.Or(port, 25), security
}

func (r *reader) addresses(key string) (all []string) {
	value := r.text(key)
	list, err := mail.ParseAddressList(strings.ReplaceAll(value, ";", ","))
	if err != nil {
		r.fail(key, say.T("%q is not a mail address, or a list of them with commas between", value))
	}
	for _, address := range list {
		all = append(all, address.String())
	}
	return all
}
