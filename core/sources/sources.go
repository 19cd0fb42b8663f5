// Package sources is what people do with the systems that hand in entries: add, change, test and revoke them, see
// whether all that they sent has come, and clear what has been looked into. Every change is in the audit trail.
package sources

import (
	"context"
	"errors"
	"net/netip"
	"regexp"
	"strings"
	"time"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/internal/base/keyfile"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/review"
	"tsdesk/core/store"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// Site is what a Registry works on: a desk.Desk.
type Site interface {
	CreateStores(context.Context) error
	Buffer(context.Context) (*store.Buffer, error)
	Archive(context.Context) (*store.Archive, error)
	NoteWaiting(context.Context) error
	Record(context.Context, audit.Event) error
	Now() time.Time
}

// Registry is one hospital's sources. Desk.Sources gives it.
type Registry struct {
	Site    Site
	Config  *config.Config
	Account string // who is at work
}

// Settings is what can be chosen for a source besides its name. All of it is optional.
type Settings struct {
	Addresses   []netip.Prefix // from which MLLP is admitted
	Fingerprint string         // of its client certificate; see Fingerprint
	Silence     time.Duration  // how long it may send nothing before Today says so; 0 for ever
	// AnswerAlways has each MLLP message acknowledged, also one whose MSH-15 and MSH-16 ask for no answer. An interface
	// engine passes those fields on as another system wrote them, and waits for an answer all the same.
	AnswerAlways bool
}

// ParseAddresses reads addresses and ranges such as 10.1.2.3 and 10.1.2.0/24, with commas or spaces between.
func ParseAddresses(list string) (all []netip.Prefix, err error) {
	for _, text := range strings.FieldsFunc(list, func(r rune) bool { return strings.ContainsRune(",; \t", r) }) {
		p, err := netip.ParsePrefix(text)
		if ip, single := netip.ParseAddr(text); single == nil {
			p, err = ip.Unmap().Prefix(ip.Unmap().BitLen())
		}
		if err != nil {
			return nil, fault.Usage(say.Errorf("%q is not an address or a range; write one such as 10.1.2.3 or 10.1.2.0/24", say.Excerpt(text, 60)))
		}
		all = append(all, p.Masked())
	}
	return all, nil
}

// ParseSilence reads a length of time such as 90m, 12h or 3d. Nothing, or 0, stands for no limit.
func ParseSilence(text string) (time.Duration, error) {
	bare := strings.ToLower(strings.ReplaceAll(text, " ", ""))
	if bare == "" {
		return 0, nil
	}
	bare, days := strings.CutSuffix(strings.TrimSuffix(bare, "in"), "d") // "min" reads as "m"
	if days {
		bare += "h"
	}
	d, err := time.ParseDuration(bare)
	if err != nil || d < 0 || d > 0 && d < time.Second || d > 10_000*time.Hour {
		return 0, fault.Usage(say.Errorf("%q is not a length of time; write it with its unit, such as 90m, 12h or 3d", say.Excerpt(text, 60)))
	}
	if days {
		d *= 24
	}
	return d, nil
}

// Fingerprint gives that of a source's client certificate, from a file in PEM or DER. Of a chain it takes the first.
func Fingerprint(path string) (string, error) {
	contents, err := keyfile.Read(path, "")
	if err == nil && len(contents.Certificates) == 0 {
		err = errors.New("no certificate")
	}
	if err != nil {
		return "", fault.Usage(say.Errorf("%s cannot be read as a certificate: %w. Give the source's certificate as PEM or DER, without its key.", path, err))
	}
	return trust.Fingerprint(contents.Certificates[0]), nil
}

// A name is also that of a subfolder of the drop folder, on any system.
var validName = regexp.MustCompile(`^[a-z0-9]([a-z0-9._-]{0,38}[a-z0-9])?$`)

// edit is one source, read for a change.
type edit struct {
	Registry
	db     *sqldb.DB
	roster *intake.Roster
	all    intake.Sources
	source intake.Source
	known  bool
}

func (r Registry) edit(ctx context.Context, name string) (e *edit, err error) {
	e = &edit{Registry: r, roster: intake.NewRoster(r.Config)}
	if e.db, err = intake.Open(ctx, r.Site); err != nil {
		return nil, err
	}
	if e.all, err = e.roster.Read(ctx, e.db.Session()); err != nil {
		return nil, err
	}
	e.source, e.known = e.all.Named(strings.TrimSpace(name))
	return e, nil
}

func (r Registry) existing(ctx context.Context, name string) (*edit, error) {
	e, err := r.edit(ctx, name)
	if err == nil && !e.known {
		return nil, fault.Usage(say.Errorf("There is no source named %q. tsdesk source list shows those that there are.", say.Excerpt(name, 60)))
	}
	return e, err
}

// Add admits a source, and gives its token, which is kept nowhere. A revoked source can be added again: it gets a new
// token, and keeps its receipts and its count.
func (r Registry) Add(ctx context.Context, name string, s Settings) (token string, err error) {
	if name = strings.ToLower(strings.TrimSpace(name)); !validName.MatchString(name) {
		return "", fault.Usage(say.Errorf("A source's name has 1 to 40 characters: the letters a to z and digits, and between them a dot, dash or underscore."))
	}
	if err := r.Site.CreateStores(ctx); err != nil {
		return "", err
	}
	e, err := r.edit(ctx, name)
	if err != nil {
		return "", err
	}
	if e.known && e.source.Revoked == 0 {
		return "", fault.Usage(say.Errorf("There is a source named %s already. To give it a new token, revoke it and add it again.", name))
	}
	e.source = intake.Source{Name: name, Changed: e.source.Changed, Added: intake.At(r.Site.Now())}
	token, e.source.Token = intake.NewToken()
	if err := e.save(ctx, s, say.T("The source %s was added, with a new token.", name)); err != nil {
		return "", err
	}
	return token, nil
}

// Change gives a source other settings. Its token stays.
func (r Registry) Change(ctx context.Context, name string, s Settings) error {
	e, err := r.existing(ctx, name)
	if err != nil {
		return err
	}
	if e.source.Revoked != 0 {
		return fault.Usage(say.Errorf("The source %s was revoked. Add it again to use it.", e.source.Name))
	}
	return e.save(ctx, s, say.T("The source %s was changed.", e.source.Name))
}

func (e *edit) save(ctx context.Context, s Settings, what say.Text) error {
	for _, other := range e.all {
		if s.Fingerprint != "" && other.Fingerprint == s.Fingerprint && other.Revoked == 0 && other.Name != e.source.Name {
			return fault.Usage(say.Errorf("That certificate is the source %s's. Each source needs its own.", other.Name))
		}
	}
	e.source.Addresses, e.source.Fingerprint, e.source.Silence = s.Addresses, s.Fingerprint, intake.Millis(s.Silence.Milliseconds())
	e.source.AnswerAlways = s.AnswerAlways
	return e.recorded(ctx, say.Join(" ", what, s.Describe()), func() error { return e.write(ctx) })
}

func (e *edit) write(ctx context.Context) error {
	return e.roster.Write(ctx, e.db, e.source, intake.At(e.Site.Now()))
}

// recorded does work only once the audit trail has it, and adds a second record when the work fails.
func (r Registry) recorded(ctx context.Context, what say.Text, work func() error) error {
	if err := r.Site.Record(ctx, audit.Event{Kind: audit.Source, Detail: what}); err != nil {
		return say.Errorf("Nothing was changed, because it could not be recorded. %w", err)
	}
	err := work()
	if err != nil {
		_ = r.Site.Record(ctx, audit.Event{Kind: audit.Source, Detail: what, Err: err}) // the caller hears of the first failure
	}
	return err
}

// Revoke shuts a source out at once. That does not wait for the audit trail: when only the record fails, the source
// is revoked and the error says so.
func (r Registry) Revoke(ctx context.Context, name string) error {
	e, err := r.existing(ctx, name)
	if err != nil || e.source.Revoked != 0 {
		return err
	}
	e.source.Revoked = intake.At(r.Site.Now())
	if err := e.write(ctx); err != nil {
		return err
	}
	if err := r.Site.Record(ctx, audit.Event{Kind: audit.Source, Detail: say.T("The source %s was revoked.", e.source.Name)}); err != nil {
		return say.Errorf("The source is revoked, but that could not be recorded. %w", err)
	}
	return nil
}

// AddressList gives the addresses as ParseAddresses reads them.
func (s Settings) AddressList() string {
	texts := make([]string, len(s.Addresses))
	for i, p := range s.Addresses {
		if texts[i] = p.String(); p.IsSingleIP() {
			texts[i] = p.Addr().String()
		}
	}
	return strings.Join(texts, ", ")
}

// Describe gives the settings in words.
func (s Settings) Describe() say.Text {
	var parts []say.Text
	if len(s.Addresses) > 0 {
		parts = append(parts, say.T("MLLP from %s.", s.AddressList()))
	}
	if s.AnswerAlways {
		parts = append(parts, say.T("Every MLLP message is answered."))
	}
	if s.Fingerprint != "" {
		parts = append(parts, say.T("Client certificate %s.", s.Fingerprint))
	}
	if s.Silence > 0 {
		parts = append(parts, say.T("May be silent for %s.", review.Lasting(s.Silence)))
	}
	return say.Join(" ", parts...)
}
