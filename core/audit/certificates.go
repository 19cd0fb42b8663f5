package audit

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"

	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/sqldb"
	"tsdesk/internal/ground/private"
)

// The trail alone cannot tell a certificate that the hospital tried for a day from a stranger's, and a trail that is
// lost takes the earlier certificates with it. So the settings folder lists those that its key store has held. Whoever
// can change that list can change the key store too.

func (t *Trail) usedCertificates() (used []certificate) {
	if data, err := os.ReadFile(t.usedFile); err != nil || json.Unmarshal(data, &used) != nil {
		return nil
	}
	return used
}

func usedFileIn(dir string) string { return filepath.Join(dir, "certificates-used.json") }

// noteUsed adds the certificate at work to the list, if it is the key store's. The caller holds t.writing.
func (t *Trail) noteUsed() {
	used, current := t.usedCertificates(), certificateOf(t.identity.Certificate)
	if slices.Contains(used, current) {
		return
	}
	c := t.config.Credentials
	if stored, err := credential.Load(c.Path, c.Password, c.Alias); err != nil || certificateOf(stored.Certificate) != current {
		return
	}
	if data, err := json.Marshal(append(used, current)); err == nil {
		_ = private.WriteFile(t.usedFile, data) // a folder that is read-only leaves it to the trail
	}
}

// isHospital reports whether a certificate is the hospital's, or once was.
func (t *Trail) isHospital(ctx context.Context, c certificate) bool {
	if slices.Contains(t.usedCertificates(), c) {
		return true
	}
	db, err := t.storage.open(ctx)
	if err != nil {
		return false
	}
	signers, err := t.signers(ctx, db.Session())
	return err == nil && slices.Contains(signers, c)
}

// signers gives the hospital's certificates as the trail knows them, and the current one.
func (t *Trail) signers(ctx context.Context, s sqldb.Session) ([]certificate, error) {
	l, err := t.lockedRegister(ctx, s)
	return append(l.signers, l.current), err
}

// lockedRegister is readRegister for a caller that does not hold t.writing.
func (t *Trail) lockedRegister(ctx context.Context, s sqldb.Session) (register, error) {
	if err := t.writing.Acquire(ctx, 1); err != nil {
		return register{}, err
	}
	defer t.writing.Release(1)
	if err := t.loadIdentity(); err != nil {
		return register{}, err
	}
	return t.readRegister(ctx, s)
}

// sortSigners tells the hospital's certificates from strangers'. Each certificate signs a custody record before it
// signs anything else, so the hospital's are the current one, those that the trail held before that, and those that
// one of these vouches for.
func (l *register) sortSigners(records []Record) {
	for _, r := range records {
		if !slices.Contains(l.signers, r.signer) && !slices.Contains(l.signers, l.current) {
			l.signers = append(l.signers, r.signer)
		}
		if slices.Contains(l.signers, r.signer) {
			l.signers = append(l.signers, without(r.note.Vouches, l.signers)...)
		} else if !slices.Contains(l.strangers, r.signer) {
			l.strangers = append(l.strangers, r.signer)
		}
	}
	l.strangers = without(l.strangers, l.signers)
}
