// Package web takes entries over HTTP. openapi.json describes the routes.
package web

import (
	"cmp"
	"context"
	_ "embed"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"tsdesk/core/internal/upkeep/intake"
)

//go:embed openapi.json
var description []byte

// Serve answers requests until ctx ends or the listener fails, and then finishes those that are under way.
func Serve(ctx context.Context, listener net.Listener, gate *intake.Gate, idle time.Duration) error {
	server := &http.Server{
		Handler:           routes(gate),
		ReadHeaderTimeout: min(idle, 10*time.Second),
		ReadTimeout:       min(idle, intake.MaxReading),
		WriteTimeout:      intake.MaxReading + 4*intake.Patience,
		IdleTimeout:       idle,
		MaxHeaderBytes:    16 << 10,
		ErrorLog:          log.New(io.Discard, "", 0), // its lines quote what strangers sent
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			if intake.Surplus(c) {
				time.AfterFunc(intake.Grace, func() { closeIfSurplus(c) })
			}
			return context.WithValue(ctx, connectionKey{}, c)
		},
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), intake.Patience)
	defer cancel()
	if server.Shutdown(ending) != nil {
		_ = server.Close() // whoever is still sending gets no answer, and sends again
	}
	return err
}

func closeIfSurplus(c net.Conn) {
	if intake.Surplus(c) {
		_ = c.Close() // it may be closed already
	}
}

type connectionKey struct{}

var errNoRoute = &intake.Refusal{Code: "no-route", Message: "Entries are handed in with POST /v1/entries."}

type api struct{ gate *intake.Gate }

func routes(gate *intake.Gate) http.Handler {
	a, mux := api{gate}, http.NewServeMux()
	mux.Handle("POST /v1/entries", a.admitted(a.handIn))
	mux.Handle("GET /v1/entries/{id}", a.admitted(a.ask))
	mux.Handle("GET /v1/source", a.admitted(a.whoAmI))
	mux.HandleFunc("GET /v1/openapi.json", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(description) // the reader has gone
	})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Connection", "close") // only a source may keep one of the connections
		// net/http takes a client that has closed its sending side for one that has gone, but it may wait for the answer.
		r = r.WithContext(context.WithoutCancel(r.Context()))
		if handsIn(r) {
			if _, route := mux.Handler(r); route == "" {
				source, _ := a.admit(r)                                     // a stranger is counted for nobody
				_ = gate.Refuse(r.Context(), sender(r, source), errNoRoute) // mux gives the answer
			}
		}
		mux.ServeHTTP(w, r)
	})
}

func handsIn(r *http.Request) bool { return r.Method == http.MethodPost || r.Method == http.MethodPut }

// sender gives whom a refusal is counted for. A question that is refused keeps no entry out.
func sender(r *http.Request, source string) intake.Sender {
	if !handsIn(r) {
		source = ""
	}
	return intake.Sender{Way: "http", Source: source, From: r.RemoteAddr}
}

// admitted runs a route for the source that a request comes from, and answers the route's error.
func (a api) admitted(route func(w http.ResponseWriter, r *http.Request, source string) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		source, err := a.admit(r)
		if err == nil {
			w.Header().Del("Connection")
			err = a.gate.Limits.Pace(source)
		}
		if err == nil {
			err = route(w, r, source)
		}
		switch {
		case err == nil:
		case !handsIn(r) && (errors.Is(err, intake.ErrUnknown) || errors.Is(err, intake.ErrLost) || errors.Is(err, intake.ErrDisposed)):
			refuse(w, intake.RefusalFor(err)) // an answer to a question, and no entry that was kept out
		default:
			refuse(w, a.gate.Refuse(r.Context(), sender(r, source), err))
		}
	}
}

// admit goes by the token when there is one, and by the client certificate otherwise. It names a source that it
// knows also when it gives an error.
func (a api) admit(r *http.Request) (string, error) {
	ctx, cancel := context.WithTimeout(r.Context(), intake.Patience)
	defer cancel()
	sources, err := a.gate.Sources(ctx)
	source, ok := sources.ByCertificate(intake.ClientCertificate(r.TLS), a.gate.Site.Now())
	if header := r.Header.Get("Authorization"); header != "" {
		scheme, token, _ := strings.Cut(header, " ")
		source, ok = sources.ByToken(strings.TrimSpace(token))
		ok = ok && strings.EqualFold(scheme, "Bearer")
	}
	if !ok {
		return "", cmp.Or(err, error(intake.ErrStranger))
	}
	if conn, _ := r.Context().Value(connectionKey{}).(net.Conn); !intake.Seat(conn, source.Name) {
		return source.Name, intake.ErrBusy
	}
	return source.Name, err
}

type receiptJSON struct {
	ID      int64     `json:"id"`
	SHA256  string    `json:"sha256"`
	State   string    `json:"state,omitzero"`
	Stamped time.Time `json:"stamped,omitzero"`
}

func (a api) handIn(w http.ResponseWriter, r *http.Request, source string) error {
	room := a.gate.Limits.Room()
	defer room.Free()
	d, err := readDelivery(r, room)
	if err != nil {
		return err
	}
	content, release, err := room.Load(r.Context(), source)
	if err != nil {
		return err
	}
	d.Source, d.Content = source, content
	ctx, cancel := context.WithTimeout(r.Context(), intake.Patience)
	defer cancel()
	answer := a.gate.Take(ctx, d)[0]
	release()
	if answer.Err != nil {
		return answer.Err
	}
	status := http.StatusCreated
	if answer.Repeat {
		status = http.StatusOK
	}
	w.Header().Set("Location", "/v1/entries/"+strconv.FormatInt(answer.ID, 10))
	reply(w, status, receiptJSON{ID: answer.ID, SHA256: hex.EncodeToString(answer.SHA256[:])})
	return nil
}

func (a api) ask(w http.ResponseWriter, r *http.Request, source string) error {
	id, err := strconv.ParseInt(r.PathValue("id"), 10, 64)
	if err != nil {
		return intake.ErrUnknown
	}
	ctx, cancel := context.WithTimeout(r.Context(), time.Minute) // finding an entry that has moved can take a while
	defer cancel()
	found, err := a.gate.Ask(ctx, source, id)
	if err != nil {
		return err
	}
	out := receiptJSON{ID: found.ID, SHA256: hex.EncodeToString(found.SHA256[:]), State: "waiting"}
	if !found.Stamped.IsZero() {
		out.State, out.Stamped = "stamped", found.Stamped.UTC()
	}
	reply(w, http.StatusOK, out)
	return nil
}

// SourceJSON is the answer of GET /v1/source.
type SourceJSON struct {
	Name string `json:"name"`
}

func (api) whoAmI(w http.ResponseWriter, _ *http.Request, source string) error {
	reply(w, http.StatusOK, SourceJSON{source})
	return nil
}

// RefusalJSON is the body of every refusal.
type RefusalJSON struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	Retry   bool   `json:"retry"`
}

var statuses = map[*intake.Refusal]int{
	intake.ErrStranger: http.StatusUnauthorized, intake.ErrOwnType: http.StatusForbidden, intake.ErrUnknown: http.StatusNotFound,
	errCutShort: http.StatusRequestTimeout, intake.ErrKeyUsed: http.StatusConflict, intake.ErrLost: http.StatusGone,
	intake.ErrDisposed: http.StatusGone,
	intake.ErrTooLarge: http.StatusRequestEntityTooLarge, errWrapped: http.StatusUnsupportedMediaType,
	intake.ErrTooFast: http.StatusTooManyRequests, intake.ErrBusy: http.StatusServiceUnavailable, intake.ErrUnavailable: http.StatusServiceUnavailable,
}

func refuse(w http.ResponseWriter, r *intake.Refusal) {
	status, known := statuses[r]
	if !known {
		status = http.StatusBadRequest
	}
	if r.Retry {
		w.Header().Set("Retry-After", "1")
	} else if status == http.StatusUnauthorized {
		w.Header().Set("WWW-Authenticate", `Bearer realm="tsdesk"`)
	}
	reply(w, status, RefusalJSON(*r))
}

func reply[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // a sender that got no answer sends again
}
