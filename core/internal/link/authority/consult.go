package authority

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/beevik/etree"

	"tsdesk/core/internal/base/armour"
	"tsdesk/core/internal/base/ehealth"
	"tsdesk/internal/ground/say"
)

// MaxPeriod is the longest period that Missing takes.
const MaxPeriod = ehealth.MaxPeriod

const (
	maxConsultReply = 16 << 20
	maxFetchReply   = 64 << 20
)

var consult = ehealth.Consult

// Stamp names one token to the authority.
type Stamp struct {
	Serial string // decimal
	Time   time.Time
}

// Kept is what the authority has of one stamp. Bag is empty when only a hash was stamped.
type Kept struct {
	Bag, Response []byte
}

// Missing gives the stamps that the authority issued from start to end, both included, and that are not among held.
// No stamps and no error means that the authority said OK.
func (c *Client) Missing(ctx context.Context, start, end time.Time, held []Stamp) ([]Stamp, error) {
	missing, _, err := c.compare(ctx, start, end, held)
	return missing, err
}

// Ping shows that the authority answers and accepts our signature and client id, without having anything stamped. The
// time is the server's, to the second. It is zero if no reply told it, and may come with an error.
func (c *Client) Ping(ctx context.Context) (serverTime time.Time, err error) {
	now := c.options.Now()
	_, serverTime, err = c.compare(ctx, now.Add(-time.Minute), now, nil)
	return serverTime, err
}

func (c *Client) compare(ctx context.Context, start, end time.Time, held []Stamp) (missing []Stamp, serverTime time.Time, err error) {
	if end.Before(start) || end.Sub(start) > MaxPeriod {
		return nil, time.Time{}, fmt.Errorf("cannot consult from %v to %v: the authority takes periods of at most 24 hours", start, end)
	}
	request := c.consultRequest("TSConsultRequest")
	period := consult.Add(request, "Period")
	ehealth.AddTime(period, "Start", start)
	ehealth.AddTime(period, "End", end)
	addStamps(request, held)
	serverTime, err = c.consult(ctx, OperationConsult, request, maxConsultReply, func(payload *etree.Element) (err error) {
		missing, err = missingIn(payload)
		return err
	})
	return missing, serverTime, err
}

func missingIn(response *etree.Element) ([]Stamp, error) {
	if err := expect(response, "TSConsultResponse"); err != nil {
		return nil, err
	}
	listed, err := ehealth.Stamps(response)
	switch status := consult.Text(response, "Status"); {
	case err != nil:
		return nil, err
	case status == "ERROR":
		return nil, consultError(status)
	case status != "OK" && status != "INCOMPLETE":
		return nil, errors.New("its status is unknown")
	case status == "INCOMPLETE" && len(listed) == 0:
		return nil, errors.New("it says INCOMPLETE and names no stamp")
	}
	var missing []Stamp
	for _, s := range listed {
		missing = append(missing, Stamp(s))
	}
	return missing, nil
}

// Fetch gets stamps back with their bags, unchecked and in the authority's order. A stamp that it does not know is
// left out. With an error come those that were fetched before it.
func (c *Client) Fetch(ctx context.Context, stamps []Stamp) ([]Kept, error) {
	return c.fetch(ctx, stamps, ehealth.MaxFetch)
}

func (c *Client) fetch(ctx context.Context, stamps []Stamp, batchSize int) (kept []Kept, err error) {
	for batch := range slices.Chunk(stamps, batchSize) {
		var more []Kept
		request := c.consultRequest("TSConsultTSBagRequest")
		addStamps(request, batch)
		_, err := c.consult(ctx, OperationFetch, request, maxFetchReply, func(payload *etree.Element) (err error) {
			more, err = keptIn(payload)
			return err
		})
		if errors.Is(err, errTooLong) && len(batch) > 1 { // ten of the largest bags do not fit in one reply
			more, err = c.fetch(ctx, batch, 1)
		}
		if kept = append(kept, more...); err != nil {
			return kept, err
		}
	}
	return kept, nil
}

func keptIn(response *etree.Element) ([]Kept, error) {
	if err := expect(response, "TSConsultTSBagResponse"); err != nil {
		return nil, err
	}
	var kept []Kept
	for _, item := range consult.All(response, "TSBag") {
		text := consult.Text(item, "TSBagValue")
		bag, ok := armour.Base64(text)
		if !ok && text != "" {
			return nil, errors.New("a bag is not base64")
		}
		token, err := tokenIn(dss.One(item, "SignResponse"))
		if err != nil {
			return nil, err
		}
		kept = append(kept, Kept{Bag: bag, Response: token})
	}
	return kept, nil
}

func (c *Client) consultRequest(name string) *etree.Element {
	request := consult.New(name)
	consult.Add(request, "IDHospital").SetText(c.options.ClientID)
	return request
}

func addStamps(request *etree.Element, stamps []Stamp) {
	for _, s := range stamps {
		ehealth.AddStamp(request, ehealth.Stamp(s))
	}
}

func (c *Client) consult(ctx context.Context, operation string, request *etree.Element, maxReply int64, read func(*etree.Element) error) (time.Time, error) {
	return c.do(ctx, call{operation: operation, id: newID(), url: c.options.ConsultURL, action: c.options.ConsultAction,
		payload: request, maxReply: maxReply, read: read})
}

// expect refuses another message, and one that reports an error. Error number 0 means none.
func expect(response *etree.Element, name string) error {
	if !consult.Is(response, name) {
		return errors.New("it is not a " + name)
	}
	for _, report := range consult.All(response, "Error") {
		if number := consult.Text(report, "Number"); number != "0" {
			return consultError(number + " " + consult.Text(report, "Type"))
		}
	}
	return nil
}

func consultError(quote string) error {
	return &Error{Code: "SER_CONSULT", Type: TypeService,
		text: say.T("The authority could not consult its archive (%s).", say.Excerpt(quote, maxQuote))}
}
