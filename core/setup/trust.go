package setup

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"path/filepath"
	"slices"
	"strings"

	"tsdesk/core/audit"
	"tsdesk/core/config"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/private"
	"tsdesk/internal/ground/say"
)

// NewCertificates gives the certificates in a file that are not among the trusted yet, for a person to look at.
func NewCertificates(trusted *trust.Store, path, password string) ([]*x509.Certificate, error) {
	offered, err := trust.Load(path, password)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Clone(offered.Certificates()), trusted.Contains), nil
}

// Trust adds certificates of the authority (guide §7.3.1), whose fingerprints the caller has shown to a person. Each
// gets a file of its own, so the trust store stays as it is, with the certificates that old tokens need.
// unrecorded is as for Change.
func Trust(ctx context.Context, c *config.Config, certificates []*x509.Certificate) (unrecorded, err error) {
	if c.Environment != config.Sandbox && slices.ContainsFunc(certificates, trust.IsSandbox) {
		return nil, fault.Usage(say.Errorf("A sandbox's certificate is never trusted in the environment %s", c.Environment))
	}
	return audit.Change(ctx, c.Dir, func() error {
		err := private.MkdirAll(c.Trust.AddedDir)
		for _, certificate := range certificates {
			if name := strings.ReplaceAll(trust.Fingerprint(certificate), ":", "") + ".pem"; err == nil {
				err = private.WriteFile(filepath.Join(c.Trust.AddedDir, name), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw}))
			}
		}
		if err != nil {
			return fault.Usage(say.Errorf("The certificate cannot be saved: %w. Use an account that may write to %s", err, c.Trust.AddedDir))
		}
		return nil
	})
}

// Accept is Trust for certificates that tsdesk itself offered. An issuer can make any number of signers, so it is
// accepted only where a second person will have to acknowledge that.
func Accept(ctx context.Context, c *config.Config, certificates []*x509.Certificate) (unrecorded, err error) {
	two := c.Custody.Pharmacist != "" && c.Custody.Steward != "" && !audit.SameAccount(c.Custody.Pharmacist, c.Custody.Steward)
	if !two && slices.ContainsFunc(certificates, func(cert *x509.Certificate) bool { return cert.IsCA }) {
		return nil, fault.Usage(say.Errorf("Trusting an issuer takes two custodians. Name the accounts of the head pharmacist and the IT steward first (custody.pharmacist, custody.steward)."))
	}
	return Trust(ctx, c, certificates)
}
