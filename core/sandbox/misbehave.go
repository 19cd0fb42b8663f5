package sandbox

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/core/internal/base/soap"
	"tsdesk/internal/ground/fault"
)

// Fault is a way to misbehave. Besides the constants there are Refuse and the SOA codes, such as Fault("SOA-02002").
type Fault string

// The faults. Those about a reply strike after the work is done, so the ledger has the stamp. Those about a token
// leave no trace in it.
const (
	None          Fault = ""
	Down          Fault = "down"           // closes the connection at once
	Timeout       Fault = "timeout"        // never answers
	ProxyPage     Fault = "proxy-page"     // answers 200 with HTML
	LostReply     Fault = "lost-reply"     // closes the connection in place of the reply
	CutReply      Fault = "cut-reply"      // sends half of the reply
	EndlessReply  Fault = "endless-reply"  // never stops sending
	WrongToken    Fault = "wrong-token"    // gives a sound token for another document
	UnknownSigner Fault = "unknown-signer" // signs with a certificate that is in no trust store
	FarTime       Fault = "far-time"       // dates the token three days ahead
	ConsultError  Fault = "consult-error"  // stamps well, and answers consult with ERROR
	KeepsNothing  Fault = "keeps-nothing"  // gives sound tokens, and forgets them and their bags
)

// Refuse is the fault of always refusing one document, and stamping all others.
func Refuse(document []byte) Fault { return Fault(fmt.Sprintf("refuse:%x", sha256.Sum256(document))) }

// Faults lists every fault but None, those of Refuse, and KeepsNothing, which makes no call fail.
func Faults() []Fault {
	all := []Fault{Down, Timeout, ProxyPage, LostReply, CutReply, EndlessReply, WrongToken, UnknownSigner, FarTime, ConsultError}
	for _, code := range slices.Sorted(maps.Keys(faultMessages)) {
		all = append(all, Fault(code))
	}
	return all
}

var refuseName = regexp.MustCompile(`^(refuse:[0-9a-f]{64})?$`)

// ParseFault reads a fault's name. That of Refuse is "refuse:" and the document's SHA-256 in hexadecimal.
func ParseFault(name string) (Fault, error) {
	if lower := strings.ToLower(name); refuseName.MatchString(lower) {
		return Fault(lower), nil
	}
	var names []string
	for _, f := range append(Faults(), KeepsNothing) {
		if strings.EqualFold(name, string(f)) {
			return f, nil
		}
		names = append(names, string(f))
	}
	return None, fault.Usage(fmt.Errorf("the sandbox has no fault %q; choose one of %s, or refuse:SHA256", name, strings.Join(names, ", ")))
}

// Misbehave sets the fault for all requests from now on. None ends it.
func (s *Sandbox) Misbehave(f Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = f
}

func (s *Sandbox) currentFault() Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.fault
}

// hangUp closes the connection, in the way that net/http provides for it.
func hangUp() { panic(http.ErrAbortHandler) }

// intercept reports whether the fault dealt with the request before the authority saw it.
func (f Fault) intercept(w http.ResponseWriter, r *http.Request) bool {
	switch f {
	case Down:
		hangUp()
	case Timeout:
		<-r.Context().Done()
		hangUp()
	case ProxyPage:
		w.Header().Set("Content-Type", "text/html")
		fmt.Fprint(w, "<!DOCTYPE html><html><body><h1>Blocked</h1><p>Sign in to use the internet.<br></body></html>")
		return true
	}
	return false
}

// deliver sends a reply, or what the fault leaves of it. A failed write means that the client has left.
func (f Fault) deliver(w http.ResponseWriter, status int, reply []byte) {
	if f == LostReply {
		hangUp()
	}
	w.Header().Set("Content-Type", soap.ContentType)
	if f != EndlessReply {
		w.Header().Set("Content-Length", strconv.Itoa(len(reply)))
	}
	if f == CutReply {
		reply = reply[:len(reply)/2]
	}
	w.WriteHeader(status)
	_, err := w.Write(reply)
	for f == EndlessReply && err == nil {
		_, err = w.Write(bytes.Repeat([]byte{' '}, 32<<10))
	}
}

var stranger = sync.OnceValues(func() (rfc3161.Issuer, error) { return newAuthority("tsdesk sandbox stranger") })

// falsify changes a token that is about to be issued. The ledger gets only an honest one.
func (f Fault) falsify(issuer *rfc3161.Issuer, info *rfc3161.Info) (honest bool, err error) {
	switch f {
	case WrongToken:
		info.Imprint = rfc3161.Sum(info.Hash, info.Imprint)
	case FarTime:
		info.Time = info.Time.Add(72 * time.Hour)
	case UnknownSigner:
		*issuer, err = stranger()
	case KeepsNothing:
	default:
		return true, nil
	}
	return false, err
}
