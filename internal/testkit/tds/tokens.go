package tds

import (
	"errors"

	"tsdesk/internal/testkit/tds/internal/engine"
)

// The tokens of a reply ([MS-TDS] 2.2.7), and the flags of those that end a statement.
const (
	columnsToken  = 0x81
	errorToken    = 0xaa
	loginAckToken = 0xad
	rowToken      = 0xd1
	changeToken   = 0xe3
	done          = 0xfd
	doneProc      = 0xfe
	doneInProc    = 0xff

	doneMore      = 0x01
	doneError     = 0x02
	doneCount     = 0x10
	doneAttention = 0x20
)

// tokens is a reply under way.
type tokens struct {
	bytes    []byte
	eachDone byte // the token that ends each statement
}

func (t *tokens) sized(token byte, body []byte) {
	t.bytes = append(le.AppendUint16(append(t.bytes, token), uint16(len(body))), body...)
}

func (t *tokens) loginAck() {
	const name = "Microsoft SQL Server"
	body := append([]byte{1, 0x73, 0x0b, 0x00, 0x03, byte(len(name))}, engine.ToUTF16(name)...)
	t.sized(loginAckToken, append(body, 10, 50, 0x0f, 0xa0))
}

func (t *tokens) transactionChange(begun, committed bool) {
	descriptor := []byte{8, 1, 0, 0, 0, 0, 0, 0, 0}
	switch {
	case begun:
		t.sized(changeToken, append(append([]byte{8}, descriptor...), 0))
	case committed:
		t.sized(changeToken, append([]byte{9, 0}, descriptor...))
	default:
		t.sized(changeToken, append([]byte{10, 0}, descriptor...))
	}
}

// Rows sends a result set, whose columns have no names.
func (t *tokens) Rows(types []engine.Type, rows [][]any) {
	t.bytes = le.AppendUint16(append(t.bytes, columnsToken), uint16(len(types)))
	for _, column := range types {
		t.bytes = append(appendType(append(t.bytes, 0, 0, 0, 0, 1, 0), column), 0)
	}
	for _, row := range rows {
		t.bytes = append(t.bytes, rowToken)
		for i, v := range row {
			t.bytes = appendValue(t.bytes, engine.Value{Type: types[i], V: v})
		}
	}
}

// Count ends a statement.
func (t *tokens) Count(n int) { t.done(t.eachDone, doneMore|doneCount, n) }

func (t *tokens) done(token byte, status uint16, count int) {
	t.bytes = le.AppendUint64(le.AppendUint16(le.AppendUint16(append(t.bytes, token), status), 0), uint64(count))
}

func (t *tokens) finish(token byte, err error) {
	if err == nil {
		t.done(token, 0, 0)
		return
	}
	e, is := errors.AsType[*engine.Error](err)
	if !is {
		e = &engine.Error{Number: engine.Unsupported, Message: err.Error()}
	}
	text := engine.ToUTF16(e.Message)
	const state, severity = 1, 16
	body := le.AppendUint16(append(le.AppendUint32(nil, uint32(e.Number)), state, severity), uint16(len(text)/2))
	t.sized(errorToken, append(append(body, text...), 0, 0, 1, 0, 0, 0))
	t.done(token, doneError, 0)
}
