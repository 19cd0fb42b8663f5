// Package config reads and saves the settings folder, which is TS Client V2's: application.properties and
// be.ehealth.technicalconnector.properties, in one folder or in TSA_HOME/config-acc and config-prd.
//
// Any key may be in either file. Every path in a Config is absolute; in the files a path may be relative to the
// settings folder, which can then be moved. docs/settings.md lists the keys.
package config

import (
	"cmp"
	"errors"
	"path/filepath"
	"strings"
	"time"
	_ "time/tzdata" // Windows has no zone database

	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// ErrNotConfigured is in the error for a folder that holds no settings.
var ErrNotConfigured = say.Errorf("tsdesk is not set up")

// Config is everything that the settings say, with the defaults filled in.
type Config struct {
	Dir         string // the folder with the settings, and by default with the data
	ClientID    string
	Hospital    string // the client id when no name is set
	Environment Environment
	Zone        *time.Location
	Language    string // en, nl or fr; empty follows the system

	Buffer, Archive, Audit Database

	Authority   Authority
	Credentials Credentials
	Trust       Trust
	Revocation  Revocation
	Records     Records
	Proxy       Proxy
	Mail        Mail
	Sign        Sign
	Verify      Verify
	Custody     Custody
	Renew       Renew
	Log         Log
	Closed      time.Time // from when the archive gets no more entries; zero while it is in use
	Monitor     Monitor
	Intake      Intake
	Reconcile   Reconcile
	Retention   Retention
	Backup      Backup

	Files     []string  // the settings files that were read
	Overrides []string  // what was given beside them
	Notes     []Problem // what is usable, but probably not what was meant
}

// topic is a group of settings with a file of its own, which holds its keys, its part of Config and its reader.
type topic struct {
	keys []string // saved in application.properties
	read func(*reader, *Config)
}

var topics = []topic{
	custodyTopic,
	retentionTopic,
	reconcileTopic,
	intakeTopic,
	monitorTopic,
	closedTopic,
	backupTopic,
	protectTopic,
}

// Credentials is the hospital's key store.
type Credentials struct{ Path, Password, Alias string }

// Trust is where the authority's certificates are: the trust store, and a folder with those added later.
type Trust struct{ Path, Password, AddedDir string }

// Revocation says where the revocation lists of the authority's issuers are kept, and whether tsdesk fetches them.
type Revocation struct {
	Dir   string
	Fetch bool
}

// Records is what signatures inside entries are checked against. Each part may be empty.
type Records struct{ TrustPath, TrustPassword, CRLDir string }

// Sign steers the sign run.
type Sign struct {
	Interval, MaxClockSkew time.Duration
	MaxBagEntries          int
	Seal                   bool
}

// Verify steers the service's nightly work.
type Verify struct {
	At      time.Duration // on the clock, after midnight
	Rolling time.Duration // spent each night on older days; zero for none
}

// Renew says when a token is stamped anew.
type Renew struct{ AfterYears int }

// Log is where the rotating log goes, and how much of it is kept.
type Log struct {
	Dir                 string
	MaxMegabytes, Files int
}

// Problem is something wrong with one setting. Its text names the key and the fix.
type Problem struct {
	Key  string
	Text say.Text
}

// Load reads the settings in dir. Each override is key=value, and wins over the files. The error is a fault.Usage
// that lists every problem.
func Load(dir string, overrides []string) (*Config, error) {
	c, problems, err := Draft(dir, overrides)
	switch {
	case err != nil:
		return nil, err
	case len(c.Files) == 0:
		return nil, fault.Usage(say.Errorf("%w: there are no settings in %s. Run tsdesk init (with --sandbox to practise), or name the folder with --config", ErrNotConfigured, c.Dir))
	case len(problems) == 0:
		return c, nil
	}
	texts := make([]say.Text, len(problems))
	for i, p := range problems {
		texts[i] = p.Text
	}
	return nil, fault.Usage(say.Errorf("The settings in %s need a change:\n  %s", c.Dir, say.Join("\n  ", texts...)))
}

// Draft is Load for settings that are unfinished or absent: it gives what can be read, and the problems beside it.
// Such a Config is for testing a set-up, not for signing. The error is for files that cannot be read at all.
func Draft(dir string, overrides []string) (*Config, []Problem, error) {
	r, err := newReader(dir, overrides)
	if err != nil {
		return nil, nil, fault.Usage(err)
	}
	c := &Config{Dir: r.dir, Files: r.paths(), Overrides: overrides, ClientID: r.text(KeyClientID), Zone: r.zone()}
	if c.ClientID == "" {
		r.fail(KeyClientID, say.T("it is not set; enter the client name that eHealth gave the hospital"))
	}
	c.Hospital = cmp.Or(r.text(KeyHospital), c.ClientID)
	c.Language = r.choice(keyLanguage, "", "en", "nl", "fr")
	c.Environment, c.Authority = r.authority()
	c.Buffer, c.Archive, c.Audit = r.databases()
	r.keyStores(c)
	c.Proxy = r.proxy()
	c.Mail = r.mail(c.Proxy)
	r.work(c)
	for _, t := range topics {
		t.read(r, c)
	}
	c.Notes = r.notes
	return c, r.problems, nil
}

func (r *reader) keyStores(c *Config) {
	c.Credentials = Credentials{r.path(KeyCredentials, "hospitalSigningCertificate.p12"), r.text(KeyCredentialsPassword), r.text(KeyCredentialsAlias)}
	c.Trust = Trust{r.path(KeyTrust, "tsacertificate.jks"), r.text(KeyTrustPassword), r.ownPath(keyTrustAdded, AddedFolder)}
	c.Revocation = Revocation{r.ownPath(keyRevocationDir, RevocationFolder), r.flag(keyRevocationFetch, true)}
	c.Records = Records{r.path(KeyRecordsTrust, ""), r.text(keyRecordsTrustPassword), r.path(keyRecordsCRLs, "")}
}

// longestInterval is the longest pause between sign runs that the guide allows.
const longestInterval = 5 * time.Minute

func (r *reader) work(c *Config) {
	c.Sign = Sign{
		Interval:      r.duration(KeySignInterval, longestInterval, time.Second),
		MaxClockSkew:  r.duration(keyMaxClockSkew, 5*time.Minute, time.Second),
		MaxBagEntries: r.number(KeyMaxBagEntries, 1000, 1, 100_000),
		Seal:          r.flag(KeySeal, true),
	}
	if c.Sign.Interval > longestInterval {
		r.note(KeySignInterval, say.T("an entry can be changed unnoticed for up to %s before it is stamped; eHealth asks for a run at least every 5 minutes", r.text(KeySignInterval)))
	}
	c.Verify = Verify{r.clock(keyVerifyAt, "03:30"), r.duration(keyVerifyRolling, 10*time.Minute, 0)}
	c.Renew = Renew{r.number(keyRenewAfterYears, 5, 0, 100)}
	c.Log = Log{r.ownPath(KeyLogDir, "logs"), r.number(keyLogMegabytes, 10, 1, 10_000), r.number(keyLogFiles, 20, 1, 10_000)}
}

func (r *reader) zone() *time.Location {
	name := cmp.Or(r.text(keyZone), "Europe/Brussels")
	zone, err := time.LoadLocation(name)
	if err != nil {
		r.fail(keyZone, say.T("%q is not a time zone; write one such as Europe/Brussels", name))
		return time.UTC
	}
	return zone
}

// Relative gives path as it is best saved: relative when it is inside the settings folder dir.
func Relative(dir, path string) string {
	dir, dirErr := filepath.Abs(dir)
	full, err := filepath.Abs(path)
	if path == "" || errors.Join(dirErr, err) != nil {
		return path
	}
	if inside, ok := strings.CutPrefix(full, dir+string(filepath.Separator)); ok {
		return filepath.ToSlash(inside)
	}
	return full
}
