package setup

import (
	"regexp"
	"strings"

	"tsdesk/core/config"
	"tsdesk/internal/ground/say"
	"tsdesk/ui/internal/kit"
)

// fieldNames gives, for a key that has a field in the window, what that field is called there.
var fieldNames = map[string]say.Text{
	config.KeyHospital:            say.T("Name of the hospital"),
	config.KeyClientID:            say.T("Client id"),
	config.KeyBufferURL:           say.T("Buffer database"),
	config.KeyArchiveURL:          say.T("Archive database"),
	config.KeyAuditURL:            say.T("Audit database"),
	config.KeyCredentials:         say.T("The hospital's key store"),
	config.KeyCredentialsPassword: say.T("Password of the key store"),
	config.KeyCredentialsAlias:    say.T("Name of the key (alias)"),
	config.KeyTrust:               say.T("Trust store"),
	config.KeyTrustPassword:       say.T("Its password, if it has one"),
	config.KeyHTTPSProxyHost:      say.T("Proxy"),
	config.KeyNonProxyHosts:       say.T("Hosts that need no proxy"),
	config.KeyAuthority:           say.T("Address of the authority"),
	config.KeyMailHost:            say.T("Mail server"),
	config.KeyMailFrom:            say.T("Sender"),
	config.KeyMailTo:              say.T("Recipients, with commas between"),
	config.KeyPharmacist:          say.T("System account of the head pharmacist"),
	config.KeySteward:             say.T("System account of the IT steward"),
}

var (
	dottedWord = regexp.MustCompile(`\w+(\.\w+)+`)
	bracketed  = regexp.MustCompile(` \([^()]*\)`)
)

// Advice is a message for the window. The same messages serve the commands, where a setting goes by its key.
type Advice struct {
	Text say.Text // without the keys that have a field
	Key  string   // the first of those, if any
}

// AdviceOf drops keys that stand in brackets, and puts the name of its field for any other. A key without a field
// stays, since whoever reads it has to find it in the file.
func AdviceOf(message say.Text) (a Advice) {
	words := kit.Words(message)
	for _, word := range dottedWord.FindAllString(words, -1) {
		if _, known := fieldNames[word]; known && a.Key == "" {
			a.Key = word
		}
	}
	if a.Key == "" {
		return Advice{Text: message}
	}
	words = bracketed.ReplaceAllStringFunc(words, func(aside string) string {
		for key := range strings.SplitSeq(strings.Trim(aside, " ()"), ", ") {
			if _, known := fieldNames[key]; !known {
				return aside
			}
		}
		return ""
	})
	a.Text = say.Verbatim(dottedWord.ReplaceAllStringFunc(words, func(word string) string {
		if name, known := fieldNames[word]; known {
			return "“" + kit.Words(name) + "”"
		}
		return word
	}))
	return a
}

// SettingLink is the button that leads to a setting.
func SettingLink(open func()) kit.Object {
	return kit.Link(kit.IconSettings, say.T("Open the setting"), open)
}
