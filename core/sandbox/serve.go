package sandbox

import (
	"context"
	"errors"
	"io"
	"net/http"
	"regexp"
	"strings"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/ehealth"
	"tsdesk/core/internal/base/soap"
)

const maxRequest = 32 << 20

// The codes of eHealth's gateway.
const (
	serviceError     = "SOA-00001"
	notAuthenticated = "SOA-01001"
	notAuthorised    = "SOA-01002"
	malformed        = "SOA-03001"
	notSOAP          = "SOA-03002"
	notInWSDL        = "SOA-03005"
	notInSchema      = "SOA-03006"
)

var faultMessages = map[string]string{
	serviceError:     "Service error",
	notAuthenticated: "Not authenticated",
	notAuthorised:    "Not authorised",
	"SOA-02001":      "Unavailable",
	"SOA-02002":      "Temporarily unavailable",
	malformed:        "Malformed message",
	notSOAP:          "Not SOAP",
	"SOA-03003":      "No SOAP body",
	"SOA-03004":      "Against the interoperability profile",
	notInWSDL:        "No such operation",
	notInSchema:      "Against the schema",
	"SOA-03007":      "Invalid content",
}

var userAgent = regexp.MustCompile(`^[a-zA-Z0-9]*/[-0-9a-zA-Z_.]*( [a-zA-Z0-9]*/[-0-9a-zA-Z_.]*)*$`)

// refusal is an error that is sent as a SOAP fault.
type refusal struct{ code, detail string }

func (r refusal) Error() string { return faultMessages[r.code] + ": " + r.detail }

// request is one that passed the gateway.
type request struct {
	payload   *etree.Element
	clientIDs []string
	fault     Fault
}

// ServeHTTP answers at StampPath and ConsultPath.
func (s *Sandbox) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Date", s.now().UTC().Format(http.TimeFormat))
	if r.Method != http.MethodPost || r.URL.Path != StampPath && r.URL.Path != ConsultPath {
		http.Error(w, "This is the tsdesk sandbox, which has no legal value. It takes SOAP requests at "+StampPath+" and "+ConsultPath+".", http.StatusNotFound)
		return
	}
	message, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequest))
	if err != nil {
		http.Error(w, "The request is too large, or cut short.", http.StatusRequestEntityTooLarge)
		return
	}
	fault := s.currentFault()
	if fault.intercept(w, r) {
		return
	}
	status := http.StatusOK
	payload, err := s.answer(r, message, fault)
	if err != nil {
		status, payload = http.StatusInternalServerError, faultFor(err)
	}
	reply, err := soap.Write(payload)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	fault.deliver(w, status, reply)
}

func faultFor(err error) *etree.Element {
	r, ok := errors.AsType[refusal](err)
	if !ok {
		r = refusal{serviceError, err.Error()}
	}
	byConsumer := strings.HasPrefix(r.code, "SOA-01") || strings.HasPrefix(r.code, "SOA-03")
	return soap.Fault{Code: r.code, Message: r.Error()}.Element(byConsumer)
}

func (s *Sandbox) answer(r *http.Request, message []byte, fault Fault) (*etree.Element, error) {
	if code := string(fault); faultMessages[code] != "" {
		return nil, refusal{code, "the sandbox was told to say so"}
	}
	if !userAgent.MatchString(r.UserAgent()) {
		return nil, refusal{malformed, "each part of User-Agent must be name/version"}
	}
	q, err := s.admit(r.Context(), message)
	if err != nil {
		return nil, err
	}
	q.fault = fault
	switch stamping := r.URL.Path == StampPath; {
	case stamping && dss.Is(q.payload, "SignRequest") && r.Header.Get("SOAPAction") == `"`+ehealth.StampAction+`"`:
		return s.stamp(r.Context(), q)
	case !stamping && consult.Is(q.payload, "TSConsultRequest"):
		return s.compare(r.Context(), q)
	case !stamping && consult.Is(q.payload, "TSConsultTSBagRequest"):
		return s.giveBack(r.Context(), q)
	}
	return nil, refusal{notInWSDL, "the message or its SOAPAction is not for this service"}
}

func (s *Sandbox) admit(ctx context.Context, message []byte) (request, error) {
	envelope, err := soap.Read(message)
	if err != nil {
		return request{}, refusal{notSOAP, err.Error()}
	}
	cert, err := envelope.Verify(s.now())
	if err != nil {
		return request{}, refusal{notAuthenticated, err.Error()}
	}
	ids, err := s.ledger.clientIDs(ctx, cert)
	if err == nil && len(ids) == 0 {
		err = refusal{notAuthorised, "this certificate is not a client of this sandbox"}
	}
	return request{payload: envelope.Payload, clientIDs: ids}, err
}
