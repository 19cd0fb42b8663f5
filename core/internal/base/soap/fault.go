package soap

import (
	"regexp"

	"github.com/beevik/etree"
)

var (
	errorsNS = Namespace{"soa", "urn:be:fgov:ehealth:errors:soa:v1"}
	soaCode  = regexp.MustCompile(`SOA-\d{5}`)
)

// Fault is a SOAP fault. eHealth's have a Code such as SOA-01001.
type Fault struct {
	Code, Message string
}

// Fault gives the fault that the message is, if it is one.
func (e *Envelope) Fault() (Fault, bool) {
	if !envelopeNS.Is(e.Payload, "Fault") {
		return Fault{}, false
	}
	// The fields go by local name: gateways differ in how they qualify them.
	text := func(path string) string {
		if el := e.Payload.FindElement(path); el != nil {
			return el.Text()
		}
		return ""
	}
	f := Fault{Code: soaCode.FindString(text("detail/*/Code") + text("faultstring")), Message: text("detail/*/Message")}
	if f.Message == "" {
		f.Message = text("faultstring")
	}
	return f, true
}

// Element writes the fault as eHealth's gateway does.
func (f Fault) Element(byConsumer bool) *etree.Element {
	side, origin := "Server", "Provider"
	if byConsumer {
		side, origin = "Client", "Consumer"
	}
	fault := envelopeNS.New("Fault")
	fault.CreateElement("faultcode").SetText(envelopeNS.Prefix + ":" + side)
	fault.CreateElement("faultstring").SetText(f.Code)
	detail := errorsNS.Add(fault.CreateElement("detail"), "SystemError")
	detail.CreateElement("Origin").SetText(origin)
	detail.CreateElement("Code").SetText(f.Code)
	message := detail.CreateElement("Message")
	message.CreateAttr("xml:lang", "en")
	message.SetText(f.Message)
	errorsNS.Add(detail, "Environment").SetText("Simulation")
	return fault
}
