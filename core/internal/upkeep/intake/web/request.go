package web

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"

	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/store"
)

const maxKey = 255

var (
	errKey      = &intake.Refusal{Code: "bad-key", Message: "Give one Idempotency-Key of 255 characters at most."}
	errNumber   = &intake.Refusal{Code: "bad-sequence", Message: "Give one Tsdesk-Sequence: a whole number of 15 digits at most, not negative."}
	errWrapped  = &intake.Refusal{Code: "wrapped", Message: "The body has to be the entry itself: not compressed, and not part of a form."}
	errCutShort = &intake.Refusal{Code: "cut-short", Message: "The body did not arrive whole in time. Send it again.", Retry: true}
)

// readDelivery reads a request's headers and then, if they are in order, its body into the room.
func readDelivery(r *http.Request, room *intake.Room) (d intake.Delivery, err error) {
	d = intake.Delivery{Type: cmp.Or(r.URL.Query().Get("type"), store.TypeKMEHR), Key: r.Header.Get("Idempotency-Key"), Number: intake.NoNumber}
	if err := intake.CheckType(d.Type); err != nil {
		return d, err
	}
	if len(d.Key) > maxKey || len(r.Header.Values("Idempotency-Key")) > 1 {
		return d, errKey
	}
	if numbers := r.Header.Values("Tsdesk-Sequence"); len(numbers) > 0 {
		if d.Number, err = strconv.ParseInt(numbers[0], 10, 64); err != nil || d.Number < 0 || d.Number > intake.MaxNumber || len(numbers) > 1 {
			return d, errNumber
		}
	}
	// Stamping the wrapper would leave a hash that the sender cannot find back.
	if coding := r.Header.Get("Content-Encoding"); coding != "" && !strings.EqualFold(coding, "identity") ||
		strings.HasPrefix(strings.ToLower(r.Header.Get("Content-Type")), "multipart/form-data") {
		return d, errWrapped
	}
	return d, readBody(r, room)
}

func readBody(r *http.Request, room *intake.Room) error {
	if r.ContentLength > store.MaxEntrySize {
		return intake.ErrTooLarge
	}
	if room.Fill(r.Body) != nil {
		return errCutShort
	}
	return room.Err()
}
