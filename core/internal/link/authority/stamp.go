package authority

import (
	"context"
	"crypto"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/armour"
	"tsdesk/core/internal/base/ehealth"
	"tsdesk/core/internal/base/soap"
	"tsdesk/internal/ground/say"
)

const maxStampReply = 1 << 20

var dss = ehealth.DSS

// Stamp sends a whole document, which the authority keeps. It gives the decoded RFC3161TimeStampToken, unchecked.
func (c *Client) Stamp(ctx context.Context, document []byte) (response []byte, err error) {
	return c.stamp(ctx, c.options.Profile, func(inputs *etree.Element) {
		data := dss.Add(dss.Add(inputs, "Document"), "Base64Data")
		data.CreateAttr("MimeType", "application/octet-stream")
		data.SetText(base64.StdEncoding.EncodeToString(document))
	})
}

// StampHash is Stamp for a SHA-256, SHA-384 or SHA-512 digest, which becomes the token's imprint.
func (c *Client) StampHash(ctx context.Context, hash crypto.Hash, digest []byte) (response []byte, err error) {
	method, ok := ehealth.DigestMethods[hash]
	if !ok || len(digest) != hash.Size() {
		return nil, fmt.Errorf("cannot stamp %d bytes as a digest of kind %v", len(digest), hash)
	}
	return c.stamp(ctx, c.options.RenewalProfile, func(inputs *etree.Element) {
		document := dss.Add(inputs, "DocumentHash")
		soap.Signature.Add(document, "DigestMethod").CreateAttr("Algorithm", method)
		soap.Signature.Add(document, "DigestValue").SetText(base64.StdEncoding.EncodeToString(digest))
	})
}

func (c *Client) stamp(ctx context.Context, profile string, addInput func(inputs *etree.Element)) (response []byte, err error) {
	id, request := newID(), dss.New("SignRequest")
	request.CreateAttr("RequestID", id)
	request.CreateAttr("Profile", profile)
	addInput(dss.Add(request, "InputDocuments"))
	_, err = c.do(ctx, call{
		operation: OperationStamp, id: id, url: c.options.StampURL, action: ehealth.StampAction, payload: request, maxReply: maxStampReply,
		read: func(payload *etree.Element) (err error) {
			if payload.SelectAttrValue("RequestID", id) != id {
				return errors.New("it answers another request")
			}
			response, err = tokenIn(payload)
			return err
		},
	})
	return response, err
}

func tokenIn(response *etree.Element) ([]byte, error) {
	major := dss.Text(response, "Result", "ResultMajor")
	if !dss.Is(response, "SignResponse") || major == "" {
		return nil, errors.New("it is not a SignResponse")
	}
	if major != ehealth.Success {
		lastWord := func(urn string) string { return urn[strings.LastIndex(urn, ":")+1:] }
		quote := lastWord(major) + " " + lastWord(dss.Text(response, "Result", "ResultMinor")) + " " + dss.Text(response, "Result", "ResultMessage")
		return nil, &Error{Code: "SER_REFUSED", Type: TypeService, Refused: major == ehealth.RequesterError,
			text: say.T("The authority refused to stamp (%s).", say.Excerpt(quote, maxQuote))}
	}
	token, ok := armour.Base64(dss.Text(response, "SignatureObject", "Timestamp", "RFC3161TimeStampToken"))
	if !ok {
		return nil, errors.New("it holds no token")
	}
	return token, nil
}
