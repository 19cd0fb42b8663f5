package aorta

import (
	"cmp"
	"crypto/x509"
	"encoding/asn1"
	"encoding/hex"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"tsdesk/core/entry/internal/record"
)

// Distinguished names are compared as sorted lists of "oid=value", because Java, .NET and OpenSSL each write the same
// name with other keywords, spacing, escapes and order.

var keywords = map[string]string{
	"cn": "2.5.4.3", "serialnumber": "2.5.4.5", "c": "2.5.4.6", "l": "2.5.4.7", "st": "2.5.4.8", "s": "2.5.4.8",
	"street": "2.5.4.9", "o": "2.5.4.10", "ou": "2.5.4.11", "organizationidentifier": "2.5.4.97",
	"dc": "0.9.2342.19200300.100.1.25", "e": "1.2.840.113549.1.9.1", "emailaddress": "1.2.840.113549.1.9.1",
}

var (
	namePart = regexp.MustCompile(`(?:\\.|"[^"]*"|[^,;+\\])+`)
	escape   = regexp.MustCompile(`\\([[:xdigit:]]{2}|.)`)
)

func issuerName(cert *x509.Certificate) []string {
	var parts []string
	for _, part := range cert.Issuer.Names {
		parts = append(parts, normalPart(part.Type.String(), fmt.Sprint(part.Value)))
	}
	slices.Sort(parts)
	return parts
}

func parseName(name string) []string {
	var parts []string
	for _, part := range namePart.FindAllString(name, 100) {
		keyword, value, _ := strings.Cut(part, "=")
		keyword = strings.TrimPrefix(strings.ToLower(strings.TrimSpace(keyword)), "oid.")
		parts = append(parts, normalPart(cmp.Or(keywords[keyword], keyword), unescape(strings.TrimSpace(value))))
	}
	slices.Sort(parts)
	return parts
}

func normalPart(oid, value string) string { return oid + "=" + strings.ToLower(record.Words(value)) }

func unescape(value string) string {
	if digits, ok := strings.CutPrefix(value, "#"); ok {
		var text string
		der, _ := hex.DecodeString(digits) // what is not hexadecimal fails the next step
		if _, err := asn1.Unmarshal(der, &text); err == nil {
			return text
		}
	}
	if len(value) > 1 && value[0] == '"' {
		value = strings.TrimSuffix(value[1:], `"`)
	}
	return escape.ReplaceAllStringFunc(value, func(sequence string) string {
		if b, err := hex.DecodeString(sequence[1:]); err == nil {
			return string(b)
		}
		return sequence[1:]
	})
}
