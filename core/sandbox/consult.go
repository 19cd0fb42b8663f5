package sandbox

import (
	"context"
	"encoding/base64"
	"slices"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/ehealth"
)

// yearsOnline is how far back eHealth answers.
const yearsOnline = 5

var consult = ehealth.Consult

func (q request) stamps() ([]ehealth.Stamp, error) {
	if !slices.Contains(q.clientIDs, consult.Text(q.payload, "IDHospital")) {
		return nil, refusal{notAuthorised, "the client id is not this certificate's"}
	}
	stamps, err := ehealth.Stamps(q.payload)
	if err != nil {
		return nil, refusal{notInSchema, err.Error()}
	}
	return stamps, nil
}

func (s *Sandbox) compare(ctx context.Context, q request) (*etree.Element, error) {
	held, err := q.stamps()
	if err != nil {
		return nil, err
	}
	start, hasStart := ehealth.Time(q.payload, "Period", "Start")
	end, hasEnd := ehealth.Time(q.payload, "Period", "End")
	response := consult.New("TSConsultResponse")
	status := consult.Add(response, "Status")
	status.SetText("ERROR")
	switch {
	case !hasStart || !hasEnd:
		return nil, refusal{notInSchema, "the period lacks its start or its end"}
	case q.fault == ConsultError:
		return withError(response, "the sandbox was told to fail"), nil
	case end.Before(start) || end.Sub(start) > ehealth.MaxPeriod:
		return withError(response, "the period must be at most 24 hours"), nil
	case end.Before(s.now().AddDate(-yearsOnline, 0, 0)):
		return withError(response, "the period is no longer online"), nil
	}
	given, err := s.ledger.between(ctx, start, end)
	if err != nil {
		return nil, err
	}
	missing, err := s.notHeld(ctx, given, held)
	status.SetText("OK")
	for _, r := range missing {
		status.SetText("INCOMPLETE")
		ehealth.AddStamp(response, r.Stamp)
	}
	return response, err
}

// notHeld leaves out every stamp of a bag of which the request names one, even one outside the period.
func (s *Sandbox) notHeld(ctx context.Context, given []record, held []ehealth.Stamp) ([]record, error) {
	imprints := make(map[ehealth.Stamp][]byte, len(given))
	for _, r := range given {
		imprints[r.Stamp] = r.imprint
	}
	bagsHeld := make(map[string]bool, len(held))
	for _, stamp := range held {
		imprint, inPeriod := imprints[stamp]
		if !inPeriod {
			r, _, err := s.ledger.find(ctx, stamp)
			if err != nil {
				return nil, err
			}
			imprint = r.imprint
		}
		bagsHeld[string(imprint)] = true
	}
	return slices.DeleteFunc(given, func(r record) bool { return bagsHeld[string(r.imprint)] }), nil
}

func (s *Sandbox) giveBack(ctx context.Context, q request) (*etree.Element, error) {
	wanted, err := q.stamps()
	response := consult.New("TSConsultTSBagResponse")
	switch {
	case err != nil:
		return nil, err
	case len(wanted) > ehealth.MaxFetch:
		return nil, refusal{notInSchema, "at most 10 bags at a time"}
	case q.fault == ConsultError:
		return withError(response, "the sandbox was told to fail"), nil
	}
	for _, stamp := range wanted {
		r, found, err := s.ledger.find(ctx, stamp)
		if err != nil {
			return nil, err
		}
		if found {
			item := consult.Add(response, "TSBag")
			consult.Add(item, "TSBagValue").SetText(base64.StdEncoding.EncodeToString(r.document))
			signed := dss.Add(item, "SignResponse")
			signed.CreateAttr("Profile", defaultProfile)
			grant(signed, r.token)
		}
	}
	return response, nil
}

func withError(response *etree.Element, kind string) *etree.Element {
	report := consult.Add(response, "Error")
	consult.Add(report, "Type").SetText(kind)
	consult.Add(report, "Number").SetText("1")
	return response
}
