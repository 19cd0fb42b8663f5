package authority

import (
	"testing"
	"time"

	"tsdesk/core/internal/base/soap"
)

// FuzzMessage gives every reader of the wire whatever parses as an envelope.
func FuzzMessage(f *testing.F) {
	for _, payload := range []string{
		`<TSConsultResponse><Status>INCOMPLETE</Status><TSList><sequenceNumber>1</sequenceNumber><dateTime>2</dateTime></TSList></TSConsultResponse>`,
		`<TSConsultTSBagResponse><TSBag><TSBagValue>YmFn</TSBagValue><d:SignResponse><d:Result><d:ResultMajor>x</d:ResultMajor></d:Result></d:SignResponse></TSBag></TSConsultTSBagResponse>`,
		`<S:Fault><faultstring>SOA-01001</faultstring><detail><e><Code/><Message/></e></detail></S:Fault>`,
	} {
		f.Add([]byte(`<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Header/><S:Body xmlns="` + consult.URI + `" xmlns:d="` + dss.URI + `">` + payload + `</S:Body></S:Envelope>`))
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		envelope, err := soap.Read(message)
		if err != nil {
			return
		}
		envelope.Fault()
		if _, err := envelope.Verify(time.Now()); err == nil {
			t.Error("a made-up message passed as signed")
		}
		if missing, err := missingIn(envelope.Payload); err == nil && len(missing) == 0 && consult.Text(envelope.Payload, "Status") != "OK" {
			t.Error("complete without an OK")
		}
		if token, err := tokenIn(envelope.Payload); err == nil && len(token) == 0 {
			t.Error("success without a token")
		}
		_, _ = keptIn(envelope.Payload)
	})
}
