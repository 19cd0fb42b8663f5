package config

import (
	"cmp"
	"net/mail"
	"strings"
	"time"

	"tsdesk/internal/say"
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
	Security       MailSecurity
	CAPath         string // certificates to trust for this server, beside the system's
	From, Subject  string
	To             []string
	Limit          bool          // no mail about what went well
	Repeat         time.Duration // between reminders of a failure that lasts
	// Problems are kept here and do not fail Load, because mail must never stop the signing.
	Problems []Problem
}

func (r *reader) mail() Mail {
	before := len(r.problems)
	m := Mail{
		Host: r.text(KeyMailHost), User: r.text(KeyMailUser), Password: r.text(KeyMailPassword), CAPath: r.path(keyMailCA, ""),
		Subject: cmp.Or(r.text(keyMailSubject), "tsdesk"), Limit: r.flag(KeyMailLimit, false),
		Repeat: r.duration(keyMailRepeat, 6*time.Hour, time.Minute),
	}
	if m.Host != "" {
		m.Port, m.Security = r.mailConnection(m.User != "")
		m.To = r.addresses(KeyMailTo)
		if from := r.addresses(KeyMailFrom); len(from) > 0 {
			m.From = from[0]
		}
	}
	m.Problems = append(m.Problems, r.problems[before:]...)
	r.problems = r.problems[:before]
	return m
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
