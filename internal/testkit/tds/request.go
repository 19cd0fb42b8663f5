package tds

import (
	"errors"
	"fmt"
	"net"
	"strings"
	"testing"

	"tsdesk/internal/testkit/tds/internal/engine"
)

// request is what a client asked for: text to match faults by, and the work itself.
type request struct {
	text         string
	declarations string
	run          func(out *tokens) error
}

func (s *Server) serve(t testing.TB, raw net.Conn) {
	defer raw.Close()
	session, conn, err := s.login(raw)
	if err != nil {
		return
	}
	defer session.Close()
	for {
		m, err := readMessage(conn)
		if err != nil {
			return
		}
		r := parseRequest(session, m)
		s.observe(session, r)
		fault := s.faultFor(r.text)
		if fault == Hangup {
			return
		}
		answer := packets(reply, respond(t, session, m, r, fault))
		if fault == Halfway {
			answer = answer[:len(answer)/2]
		}
		if fault == LostReply {
			return
		}
		if _, err := conn.Write(answer); err != nil || fault == Halfway {
			return
		}
	}
}

func respond(t testing.TB, session *engine.Session, m message, r request, fault Fault) []byte {
	out := &tokens{eachDone: doneInProc}
	if m.kind == attention {
		out.done(done, doneAttention, 0)
		return out.bytes
	}
	last := byte(doneProc)
	if m.kind != rpcRequest {
		out.eachDone, last = done, done
	}
	var err error
	open := session.InTransaction()
	if m.reset {
		err = session.Reset()
	}
	if fault == Deadlock {
		err = errors.Join(session.Rollback(), &engine.Error{Number: 1205,
			Message: "Transaction was deadlocked on lock resources with another process and has been chosen as the deadlock victim. Rerun the transaction."})
	} else if err == nil {
		err = r.run(out)
	}
	if e, is := errors.AsType[*engine.Error](err); is && (e.Number == engine.Unsupported || e.Number == 102) {
		t.Errorf("test server: %v\n%.500s", err, r.text)
	}
	if now := session.InTransaction(); now != open {
		out.transactionChange(now, err == nil && r.text == Commit)
	}
	out.finish(last, err)
	return out.bytes
}

func parseRequest(session *engine.Session, m message) request {
	if m.kind == attention {
		return request{}
	}
	r := reader(m.body)
	r.bytes(r.uint32() - 4) // ALL_HEADERS
	switch m.kind {
	case sqlBatch:
		text := engine.FromUTF16(r)
		return request{text: text, run: func(out *tokens) error { return session.Run(text, nil, out) }}
	case rpcRequest:
		text, declarations, parameters, err := parseExecuteSQL(r)
		if err == nil {
			err = engine.Declare(declarations, parameters)
		}
		if err != nil {
			return refused(text, err)
		}
		return request{text: text, declarations: declarations, run: func(out *tokens) error { return session.Run(text, parameters, out) }}
	case transaction:
		switch r.uint16() {
		case 5:
			return request{text: "BEGIN TRANSACTION", run: func(*tokens) error { return session.Begin() }}
		case 7:
			return request{text: Commit, run: func(*tokens) error { return session.Commit() }}
		case 8:
			return request{text: "ROLLBACK TRANSACTION", run: func(*tokens) error { return session.Rollback() }}
		}
	}
	return refused("", unknown("message", int(m.kind)))
}

func refused(text string, err error) request {
	return request{text: text, run: func(*tokens) error { return err }}
}

func unknown(what string, code int) error {
	return &engine.Error{Number: engine.Unsupported, Message: fmt.Sprintf("unknown %s %#x", what, code)}
}

const (
	executeSQL    = 10 // the number of sp_executesql
	maxParameters = 2100
)

func parseExecuteSQL(r reader) (text, declarations string, parameters map[string]*engine.Value, err error) {
	if length := r.uint16(); length == 0xffff && r.uint16() != executeSQL || length != 0xffff && r.text(length) != "sp_executesql" {
		return "", "", nil, unknown("procedure", length)
	}
	r.uint16() // options
	parameters = map[string]*engine.Value{}
	for n := 1; len(r) > 0; n++ {
		name := r.text(r.uint8())
		r.uint8() // status
		value, err := readValue(&r)
		switch {
		case err != nil:
			return text, "", nil, err
		case n > maxParameters:
			return text, "", nil, &engine.Error{Number: 8003, Message: "The incoming request has too many parameters. The server supports a maximum of 2100 parameters."}
		case n == 1:
			text, _ = value.V.(string)
		case n == 2:
			declarations, _ = value.V.(string)
		default:
			parameters[strings.ToLower(name)] = &value
		}
	}
	return text, declarations, parameters, nil
}
