package audit

import "regexp"

// syslogStart is the priority that starts a syslog message, perhaps after the length that frames it over TCP.
var syslogStart = regexp.MustCompile(`^\s*(\d{1,8} )?<\d{1,3}>`)

// IsSyslog reports whether text starts as a syslog message does, in the form of RFC 5424 or of RFC 3164.
func IsSyslog(text string) bool { return syslogStart.MatchString(text[:min(len(text), 64)]) }

var (
	messageStart = regexp.MustCompile(`<(\w+:)?AuditMessage[\s>/]`)
	messageEnd   = regexp.MustCompile(`</(\w+:)?AuditMessage\s*>`)
)

// CutMessage cuts text around the first audit message in it. One without an end runs to the end of the text.
func CutMessage(text string) (before, message, after string) {
	start := messageStart.FindStringIndex(text)
	if start == nil {
		return text, "", ""
	}
	before, message = text[:start[0]], text[start[0]:]
	if end := messageEnd.FindStringIndex(message); end != nil {
		return before, message[:end[1]], message[end[1]:]
	}
	return before, message, ""
}
