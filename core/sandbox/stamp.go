package sandbox

import (
	"context"
	"crypto"
	"encoding/base64"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/armour"
	"tsdesk/core/internal/base/ehealth"
	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/core/internal/base/soap"
)

const defaultProfile = ehealth.ProfilePrefix + "2.1-cert"

var (
	dss      = ehealth.DSS
	profiles = []string{defaultProfile, ehealth.ProfilePrefix + "2.1", ehealth.ProfilePrefix + "2.0", ehealth.ProfilePrefix + "1.0"}
)

func (s *Sandbox) stamp(ctx context.Context, q request) (*etree.Element, error) {
	profile := q.payload.SelectAttrValue("Profile", "")
	response := dss.New("SignResponse")
	if id := q.payload.SelectAttr("RequestID"); id != nil {
		response.CreateAttr("RequestID", id.Value)
	}
	response.CreateAttr("Profile", profile)
	document, info, ok := readInput(dss.One(q.payload, "InputDocuments"))
	switch {
	case !slices.Contains(profiles, profile):
		return refuse(response, "unknown profile"), nil
	case !ok:
		return refuse(response, "one document in base64 or one document hash is needed"), nil
	case q.fault == Refuse(document):
		return refuse(response, "the sandbox was told to refuse this document"), nil
	}
	// Fifteen digits like eHealth's, and drawn by lot, so that processes need not agree on the next.
	info.Serial, info.Time = big.NewInt(1e14+rand.Int64N(9e14)), s.now().UTC().Truncate(time.Millisecond)
	issuer := s.issuer
	honest, err := q.fault.falsify(&issuer, &info)
	if err != nil {
		return nil, err
	}
	token, err := issuer.Issue(info, strings.HasSuffix(profile, "-cert"))
	if err == nil && honest {
		err = s.ledger.add(ctx, record{ehealth.Stamp{Serial: info.Serial.String(), Time: info.Time}, info.Imprint, token, document})
	}
	return grant(response, token), err
}

// readInput gives no document when only its hash was sent.
func readInput(inputs *etree.Element) (document []byte, info rfc3161.Info, ok bool) {
	if inputs == nil || len(inputs.ChildElements()) != 1 {
		return nil, info, false
	}
	if document, ok = armour.Base64(dss.Text(inputs, "Document", "Base64Data")); ok {
		return document, rfc3161.Info{Hash: crypto.SHA256, Imprint: rfc3161.Sum(crypto.SHA256, document)}, true
	}
	hashed := dss.One(inputs, "DocumentHash")
	method := soap.Signature.One(hashed, "DigestMethod")
	imprint, ok := armour.Base64(soap.Signature.Text(hashed, "DigestValue"))
	for hash, name := range ehealth.DigestMethods {
		if ok && method != nil && method.SelectAttrValue("Algorithm", "") == name && len(imprint) == hash.Size() {
			return nil, rfc3161.Info{Hash: hash, Imprint: imprint}, true
		}
	}
	return nil, info, false
}

func grant(response *etree.Element, token []byte) *etree.Element {
	dss.Add(dss.Add(response, "Result"), "ResultMajor").SetText(ehealth.Success)
	timestamp := dss.Add(dss.Add(response, "SignatureObject"), "Timestamp")
	dss.Add(timestamp, "RFC3161TimeStampToken").SetText(base64.StdEncoding.EncodeToString(token))
	return response
}

func refuse(response *etree.Element, why string) *etree.Element {
	result := dss.Add(response, "Result")
	dss.Add(result, "ResultMajor").SetText(ehealth.RequesterError)
	message := dss.Add(result, "ResultMessage")
	message.CreateAttr("xml:lang", "en")
	message.SetText(why)
	return response
}
