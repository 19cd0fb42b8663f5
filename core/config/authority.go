package config

import (
	"cmp"
	"net/mail"
	"net/url"
	"strconv"
	"strings"
	"time"

	"tsdesk/internal/ground/say"
)

// Environment says which authority an archive belongs to.
type Environment string

// The environments, as the settings spell them.
const (
	Sandbox    Environment = "sandbox"
	Acceptance Environment = "acc"
	Production Environment = "prd"
)

var environments = map[string]Environment{
	"sandbox": Sandbox,
	"acc":     Acceptance, "acpt": Acceptance, "acceptance": Acceptance,
	"prd": Production, "prod": Production, "production": Production,
}

var hosts = map[Environment]string{Acceptance: "services-acpt.ehealth.fgov.be", Production: "services.ehealth.fgov.be"}

const (
	stampPath   = "/TimestampAuthority/v2"
	consultPath = "/TimestampConsult/v2"
)

// Authority says how to reach the authority. An empty Profile or ConsultAction stands for the client's default.
type Authority struct {
	StampURL, ConsultURL   string // with Embedded they are empty, unless consult has an address of its own
	Profile, ConsultAction string
	RenewalProfile         string // Profile, unless renewals have one of their own
	Contact                string // the mail address in each request's From header; may be empty
	Timeout                time.Duration
	Embedded               bool // start the settings folder's sandbox, and use that
}

// endpoint is a setting that is an address, the word sandbox, or neither: then the standard address is meant.
type endpoint struct {
	key      string
	address  *url.URL
	embedded bool
}

func (r *reader) authority() (Environment, Authority) {
	stamp, consult := r.endpoint(KeyAuthority, stampPath), r.endpoint(KeyConsult, consultPath)
	environment := r.environment(stamp, consult)
	a := Authority{Profile: r.text(KeyProfile), ConsultAction: r.text(keyConsultAction), Timeout: r.duration(keyTimeout, 30*time.Second, time.Millisecond)}
	a.RenewalProfile, a.Contact = cmp.Or(r.text(keyRenewalProfile), a.Profile), r.contact()
	switch {
	case stamp.address != nil:
		beside := *stamp.address
		if beside.Path = strings.Replace(beside.Path, "TimestampAuthority", "TimestampConsult", 1); beside.Path == stamp.address.Path {
			beside.Path = consultPath
		}
		a.StampURL, a.ConsultURL = stamp.address.String(), beside.String()
	case environment == Sandbox:
		a.Embedded = true
	case environment != "" && len(r.problemsAbout(KeyAuthority)) == 0:
		a.StampURL, a.ConsultURL = "https://"+hosts[environment]+stampPath, "https://"+hosts[environment]+consultPath
	}
	if consult.address != nil {
		a.ConsultURL = consult.address.String()
	}
	if len(r.problemsAbout(KeyEnvironment, KeyAuthority, KeyConsult)) > 0 {
		a.StampURL, a.ConsultURL, a.Embedded = "", "", false // a draft must not be tried against the wrong authority
	}
	return environment, a
}

// contact falls back on the sender of the alerts. A wrong address is left out, and does not stop the signing.
func (r *reader) contact() string {
	own := r.text(KeyContact)
	address, err := mail.ParseAddress(cmp.Or(own, r.line(KeyMailFrom).Value))
	if err == nil && !strings.ContainsFunc(address.Address, func(c rune) bool { return c <= ' ' || c > '~' || c == '{' }) {
		return address.Address
	}
	if own != "" {
		r.note(KeyContact, say.T("%q is not a mail address, so eHealth is not told whom to contact", own))
	}
	return ""
}

func (r *reader) endpoint(key, standardPath string) endpoint {
	value := r.text(key)
	if value == "" || strings.HasPrefix(value, "$uddi{") {
		return endpoint{key: key}
	}
	if strings.EqualFold(value, string(Sandbox)) {
		return endpoint{key: key, embedded: true}
	}
	u, err := url.Parse(value)
	if err != nil || !usableHost(u) || u.User != nil || u.Scheme != "https" && u.Scheme != "http" {
		r.fail(key, say.T("write an address that starts with https://, or leave it empty for eHealth's standard address"))
		return endpoint{key: key}
	}
	if u.Scheme == "http" && strings.HasSuffix(strings.ToLower(u.Hostname()), ".fgov.be") {
		r.note(key, say.T("eHealth answers only at addresses that start with https://"))
	}
	if u.Path == "" || u.Path == "/" {
		u.Path = standardPath
	}
	return endpoint{key: key, address: u}
}

// usableHost reports whether an address has a host, and no port that cannot exist.
func usableHost(u *url.URL) bool {
	port, err := strconv.ParseUint(cmp.Or(u.Port(), "1"), 10, 16)
	return u.Hostname() != "" && err == nil && port > 0
}

// implies gives the environment that the endpoint can only belong to, if there is one.
func (e endpoint) implies() Environment {
	if e.embedded {
		return Sandbox
	}
	for environment, host := range hosts {
		if e.host() == host {
			return environment
		}
	}
	return ""
}

func (e endpoint) host() string {
	if e.address == nil {
		return ""
	}
	return strings.TrimSuffix(strings.ToLower(e.address.Hostname()), ".")
}

// environment is the one that is set, or else the one that the folder's name or an address shows. Whatever shows
// one must agree: a test must never be stamped in production, nor a prescription in a test.
func (r *reader) environment(endpoints ...endpoint) Environment {
	value := r.text(KeyEnvironment)
	environment, known := environments[strings.ToLower(value)]
	if value != "" && !known {
		r.fail(KeyEnvironment, say.T("%q is not one of: %s", value, "sandbox, acc, prd"))
	}
	named := environmentOfFolder(r.dir)
	if environment = cmp.Or(environment, named); named != "" && environment != named && environment != Sandbox {
		r.fail(KeyEnvironment, say.T("it is %s, but the folder's name says %s; correct one of the two", environment, named))
	}
	for _, e := range endpoints {
		environment = cmp.Or(environment, e.implies())
	}
	for _, e := range endpoints {
		if e.implies() != "" && e.implies() != environment {
			r.fail(e.key, say.T("this address belongs to the environment %s, but the environment is %s; correct one of the two", e.implies(), environment))
		} else if environment == Sandbox && (strings.HasSuffix(e.host(), ".fgov.be") || strings.HasPrefix(r.text(e.key), "$uddi{")) {
			r.fail(e.key, say.T("this is an address of eHealth, but the environment is sandbox; correct one of the two"))
		}
	}
	if environment == "" {
		r.fail(KeyEnvironment, say.T("it is not set, and neither the folder's name nor the addresses show it; write sandbox, acc or prd"))
	}
	return environment
}
