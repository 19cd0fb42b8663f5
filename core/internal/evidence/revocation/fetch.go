package revocation

import (
	"cmp"
	"context"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"time"

	"tsdesk/core/internal/base/keyfile"
	"tsdesk/core/internal/link/authority"
	"tsdesk/core/internal/link/route"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

const (
	maxDownload = 16 << 20
	patience    = 30 * time.Second // for one download
)

// Fetcher brings a Folder up to date.
type Fetcher struct {
	Folder    *Folder
	Transport http.RoundTripper
	Now       time.Time
	OnlyHere  bool // ask no other machine, as befits a set-up whose authority is on this one

	downloads map[string]download // by address, since signers share their issuer's
}

type download struct {
	body []byte
	err  error
}

// Refresh fetches the list of each certificate that is valid now and names one, and gives why that failed for some.
// The caller trusts every one of them: their addresses are the only ones asked, and no redirect is followed.
func (f *Fetcher) Refresh(ctx context.Context, trusted []*x509.Certificate) (failures []say.Text) {
	f.downloads = map[string]download{}
	for _, cert := range trusted {
		if len(cert.CRLDistributionPoints) == 0 || !trust.ValidAt(cert, f.Now) || cert.CheckSignatureFrom(cert) == nil {
			continue
		}
		failure := say.Explain(f.refresh(ctx, cert, trusted))
		if !failure.IsZero() && !slices.ContainsFunc(failures, func(t say.Text) bool { return t.String() == failure.String() }) {
			failures = append(failures, failure)
		}
	}
	return failures
}

func (f *Fetcher) refresh(ctx context.Context, cert *x509.Certificate, trusted []*x509.Certificate) (first error) {
	issuer, err := f.issuer(ctx, cert, trusted)
	if err != nil {
		return err
	}
	for _, address := range webFirst(cert.CRLDistributionPoints) {
		list, err := f.list(ctx, address, issuer)
		if err == nil {
			err = f.Folder.keepList(address, list, issuer, trusted)
		}
		if err == nil && !list.NextUpdate.IsZero() && list.NextUpdate.Before(f.Now) {
			err = say.Errorf("it has been out of date since %s", list.NextUpdate.Format(say.Date))
		}
		if err == nil {
			return nil
		}
		first = cmp.Or(first, say.Errorf("The revocation list at %s is not at hand: %w.", say.Excerpt(address, 200), err))
	}
	return first
}

// issuer finds the certificate that a list is checked with. eHealth's trust store holds only the signers.
func (f *Fetcher) issuer(ctx context.Context, cert *x509.Certificate, trusted []*x509.Certificate) (*x509.Certificate, error) {
	if known := trust.IssuerOf(cert, slices.Concat(trusted, f.Folder.Certificates)); known != nil {
		return known, nil
	}
	var first error
	for _, address := range webFirst(cert.IssuingCertificateURL) {
		body, err := f.get(ctx, address)
		if err == nil {
			offered, _ := keyfile.Decode(body, "") // what cannot be read holds no issuer
			if issuer := trust.IssuerOf(cert, offered.Certificates); issuer == nil {
				err = say.Errorf("what came is not the certificate that was asked for")
			} else if err = f.Folder.KeepCertificate(issuer); err == nil {
				return issuer, nil
			}
		}
		first = cmp.Or(first, say.Errorf("The issuer's certificate at %s is not at hand: %w.", say.Excerpt(address, 200), err))
	}
	return nil, cmp.Or(first, say.Errorf("The certificate of %s does not say where its issuer's is. Copy that one into %s.", trust.Name(cert), f.Folder.dir))
}

func (f *Fetcher) list(ctx context.Context, address string, issuer *x509.Certificate) (*x509.RevocationList, error) {
	body, err := f.get(ctx, address)
	if err != nil {
		return nil, err
	}
	list, err := x509.ParseRevocationList(body)
	if block, _ := pem.Decode(body); err != nil && block != nil {
		list, err = x509.ParseRevocationList(block.Bytes)
	}
	if err != nil || list.CheckSignatureFrom(issuer) != nil {
		return nil, say.Errorf("what came is not a list that %s signed", trust.Name(issuer))
	}
	return list, nil
}

// webFirst leaves out LDAP addresses and the like, unless there are no others to complain about.
func webFirst(addresses []string) []string {
	web := slices.DeleteFunc(slices.Clone(addresses), func(address string) bool { return webAddress(address) == nil })
	if len(web) == 0 {
		return addresses
	}
	return web
}

func webAddress(address string) *url.URL {
	if u, err := url.Parse(address); err == nil && (u.Scheme == "http" || u.Scheme == "https") {
		return u
	}
	return nil
}

// OnThisMachine reports whether a web address is on loopback.
func OnThisMachine(address string) bool {
	u := webAddress(address)
	return u != nil && (u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback())
}

func (f *Fetcher) get(ctx context.Context, address string) ([]byte, error) {
	d, done := f.downloads[address]
	switch {
	case done:
	case webAddress(address) == nil:
		d.err = say.Errorf("only http and https addresses can be fetched")
	case f.OnlyHere && !OnThisMachine(address):
		d.err = say.Errorf("a set-up whose authority is on this machine fetches nothing from elsewhere")
	default:
		d.body, d.err = f.download(ctx, address)
		f.downloads[address] = d
	}
	return d.body, d.err
}

func (f *Fetcher) download(ctx context.Context, address string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", authority.UserAgent())
	request.Header.Set("Cache-Control", "no-cache") // a proxy's copy may be from before a revocation
	reply, err := route.Client(f.Transport).Do(request)
	if err != nil {
		return nil, say.Errorf("it cannot be reached (%s); have the firewall or the proxy allow this address", say.Excerpt(err.Error(), 200))
	}
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusOK {
		return nil, say.Errorf("the answer was HTTP %d", reply.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(reply.Body, maxDownload+1))
	if len(body) > maxDownload {
		return nil, say.Errorf("it is larger than %d MB", maxDownload>>20)
	}
	return body, err
}
