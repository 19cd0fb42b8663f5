package hl7v2

import (
	"bytes"
	"crypto/md5"
	"crypto/sha1"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"slices"
	"strings"

	"github.com/digitorus/pkcs7"

	"tsdesk/core/entry/internal/record"
	"tsdesk/core/internal/base/safexml"
	"tsdesk/internal/ground/say"
)

// The observation identifiers of the scheme.
const (
	idHeader    = "SIGNATURE_HEADER"
	idSignature = "AUSETAV1"
	idSHA1      = "AUSSHA1HASH"
	idMD5       = "AUSMD5HASH"
)

const maxSignatureSize = 256 << 10

var errChanged = say.Errorf("the observations were changed after they were signed or hashed")

func identifier(s segment) string {
	if s.name != "OBX" {
		return ""
	}
	return s.at(obxIdentifier, 1)
}

// isSeal reports whether a segment holds a signature or a hash. A later version of the signature is one too.
func isSeal(s segment) bool {
	return isSignature(s) || identifier(s) == idSHA1 || identifier(s) == idMD5
}

func isSignature(s segment) bool { return strings.HasPrefix(identifier(s), "AUSETAV") }

// checkSeal checks the signature or hash in the last segment against the observations above it.
func (r *reader) checkSeal(upTo message) record.Signature {
	seal := upTo[len(upTo)-1]
	covered := slices.DeleteFunc(slices.Clone(upTo[:len(upTo)-1]), func(s segment) bool { return s.name != "OBX" })
	if len(covered) == 0 {
		return record.Refused(say.Errorf("there is no observation above the signature or hash"))
	}
	if err := checkNumbers(covered); err != nil {
		return record.Refused(err)
	}
	if !slices.ContainsFunc(covered, func(s segment) bool { return identifier(s) == idHeader }) {
		r.Note(record.Problem, "missing-header", say.T("There is no signature header, so nothing ties the observations to this patient."))
	}
	if isSignature(seal) {
		return r.checkSignature(seal, covered)
	}
	return r.checkHash(seal, covered)
}

// match tries each reading of the signed text, and notes which one held.
func (r *reader) match(covered []segment, check func([]byte) error) error {
	failure := errChanged
	for _, c := range candidates(covered, r.encoding) {
		if err := check(c.data); err != nil {
			if !errors.Is(err, errChanged) {
				failure = err
			}
			continue
		}
		if c.extraDot {
			r.Note(record.Info, "sn-example", say.T("Numeric values matched in the form of the specification's example, with one extra dot. In that form .5 and 5 cannot be told apart."))
		} else if slices.ContainsFunc(covered, isNumeric) {
			r.Note(record.Info, "sn-pseudo-code", say.T("Numeric values matched in the form of the specification's pseudo-code."))
		}
		if slices.ContainsFunc(covered, func(s segment) bool { return layouts[s.get(obxType)] == nil && len(s.repeats(obxValue)) > 1 }) {
			r.Note(record.CannotTell, "repeated-value", say.T("An observation has several values. The signed text cannot tell the values 2 and 5 from the single value 2.5."))
		}
		return nil
	}
	return failure
}

func (r *reader) checkHash(seal segment, covered []segment) record.Signature {
	name, sum := "MD5", func(data []byte) []byte { s := md5.Sum(data); return s[:] }
	if identifier(seal) == idSHA1 {
		name, sum = "SHA-1", func(data []byte) []byte { s := sha1.Sum(data); return s[:] }
	}
	stated := seal.plain(seal.get(obxValue))
	want, err := hex.DecodeString(stated)
	if err != nil {
		want, _ = base64.StdEncoding.DecodeString(stated) // what is neither matches nothing
	}
	var checks record.Checklist
	checks.Check(say.T("The %s hash matches", name), r.match(covered, func(data []byte) error {
		if !bytes.Equal(sum(data), want) {
			return errChanged
		}
		return nil
	}))
	s := checks.Signature()
	if !checks.Failed() {
		s.Status, s.Reason = record.None, say.T("Its %s hash matches, but anyone can compute a hash: it does not show who wrote the record.", name)
	}
	return s
}

func (r *reader) checkSignature(seal segment, covered []segment) record.Signature {
	p7, err := parseSignature(seal)
	if err != nil {
		return record.Refused(err)
	}
	carried := p7.Certificates
	p7.Certificates = slices.Concat(carried, r.options.Trust.Certificates())
	signer := p7.GetOnlySigner()
	var checks record.Checklist
	if signer == nil {
		why := say.T("Its certificate is neither in the signature nor in the trust store, so nothing could be checked.")
		checks.Skip(say.T("The signed data are unchanged"), why)
		s := checks.Signature()
		s.Reason = why
		return s
	}
	// Any content inside the signature is ignored: what counts is the text that the message gives.
	checks.Intact(r.match(covered, func(data []byte) error {
		p7.Content = data
		err := p7.Verify()
		if _, changed := errors.AsType[*pkcs7.MessageDigestMismatchError](err); changed {
			return errChanged
		} else if err != nil {
			return say.Errorf("the signature does not hold (%w)", err)
		}
		return nil
	}))
	checks.Signer(signer, carried, r.options)
	r.NoteWeakness(signer, p7.Signers[0].DigestAlgorithm.Algorithm.Equal(pkcs7.OIDDigestAlgorithmSHA1))
	return checks.Signature()
}

func parseSignature(seal segment) (p7 *pkcs7.PKCS7, err error) {
	if identifier(seal) != idSignature {
		return nil, say.Errorf("the signature uses %.120q, which tsdesk cannot check", identifier(seal))
	}
	errMalformed := say.Errorf("the signature is incomplete or malformed")
	der, err := safexml.Base64(seal.text(obxValue, 5))
	if err != nil || len(der) > maxSignatureSize || seal.get(obxType) != "ED" {
		return nil, errMalformed
	}
	defer func() {
		if recover() != nil { // the library's BER reader runs past the end of truncated input
			p7, err = nil, errMalformed
		}
	}()
	if p7, err = pkcs7.Parse(der); err != nil || len(p7.Signers) != 1 {
		return nil, errMalformed
	}
	return p7, nil
}
