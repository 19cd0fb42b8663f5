package desk

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/sandbox"
	"tsdesk/core/token"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// link is the way to the authority.
type link struct {
	mu       sync.Mutex
	identity *credential.Identity
	loaded   time.Time // when the key store was last changed, as of loading it
	client   *authority.Client
	sandbox  *sandbox.Sandbox
	base     string // the sandbox's address
}

func (l *link) close() (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.dropClient()
	if l.sandbox != nil {
		err, l.sandbox = l.sandbox.Close(), nil
	}
	return err
}

func (l *link) dropClient() {
	if l.client != nil {
		l.client.Close()
		l.client = nil
	}
}

// Identity gives the hospital's key and certificate. A key store that was replaced is read again.
func (d *Desk) Identity() (*credential.Identity, error) {
	l, c := &d.link, d.Config.Credentials
	l.mu.Lock()
	defer l.mu.Unlock()
	var changed time.Time
	if file, err := os.Stat(c.Path); err == nil {
		changed = file.ModTime()
	}
	if l.identity == nil || !changed.Equal(l.loaded) {
		identity, err := credential.Load(c.Path, c.Password, c.Alias)
		if err != nil {
			return nil, fault.Usage(err)
		}
		l.identity, l.loaded = identity, changed
		l.dropClient()
	}
	return l.identity, nil
}

// Authority gives the client for the authority. When the settings name the sandbox, it is started and serves until
// the Desk is closed.
func (d *Desk) Authority() (*authority.Client, error) {
	identity, err := d.Identity()
	if err != nil {
		return nil, err
	}
	l, settings := &d.link, d.Config.Authority
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.client != nil {
		return l.client, nil
	}
	if settings.Embedded {
		if err := d.startSandbox(); err != nil {
			return nil, err
		}
		settings.StampURL, settings.ConsultURL = l.base+sandbox.StampPath, cmp.Or(settings.ConsultURL, l.base+sandbox.ConsultPath)
	}
	l.client = authority.New(authority.Options{
		StampURL: settings.StampURL, ConsultURL: settings.ConsultURL, Profile: settings.Profile, ConsultAction: settings.ConsultAction,
		Timeout: settings.Timeout, ClientID: d.Config.ClientID, Identity: identity, Proxy: d.Config.Proxy,
		RenewalProfile: settings.RenewalProfile, Contact: settings.Contact,
		Now: d.options.Now, Observe: d.observe,
	})
	return l.client, nil
}

func (d *Desk) startSandbox() error {
	if d.link.sandbox != nil {
		return nil
	}
	box, err := sandbox.Open(filepath.Join(d.Config.Dir, "sandbox"), sandbox.Options{Now: d.options.Now})
	if err != nil {
		return err
	}
	if d.link.base, err = box.Listen("127.0.0.1:0"); err != nil {
		return errors.Join(err, box.Close())
	}
	d.link.sandbox = box
	return nil
}

// Sandbox gives the sandbox that this Desk runs, so that it can be told to misbehave.
func (d *Desk) Sandbox() (*sandbox.Sandbox, error) {
	if !d.Config.Authority.Embedded {
		return nil, fault.Usage(say.Errorf("these settings do not use the sandbox"))
	}
	d.link.mu.Lock()
	defer d.link.mu.Unlock()
	err := d.startSandbox()
	return d.link.sandbox, err
}

// Trust reads the authority's certificates: the trust store and those that were added later. Outside the sandbox
// environment it leaves a sandbox's certificates out.
func (d *Desk) Trust() (*trust.Store, error) {
	settings := d.Config.Trust
	all, err := trust.Load(settings.Path, settings.Password)
	if err != nil {
		return nil, fault.Usage(err)
	}
	added, err := os.ReadDir(settings.AddedDir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Usage(say.Errorf("reading the added certificates: %w", err))
	}
	for _, file := range added {
		if file.IsDir() || strings.HasPrefix(file.Name(), ".") {
			continue
		}
		more, err := trust.Load(filepath.Join(settings.AddedDir, file.Name()), "")
		if err != nil {
			return nil, fault.Usage(err)
		}
		all = trust.Merge(all, more)
	}
	if d.Config.Environment != config.Sandbox {
		all = all.WithoutSandbox()
	}
	return all, nil
}

func (d *Desk) checker() (*token.Checker, error) { return d.checkerWith(d.ledger.Revocations) }

func (d *Desk) checkerWith(archived revocationsOf) (*token.Checker, error) {
	trusted, err := d.Trust()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	folder, err := d.AuthoritySigners().atHand(ctx, archived)
	if err != nil {
		return nil, unreadable(err)
	}
	return token.NewChecker(trusted).WithLists(folder.Lists()), nil
}
