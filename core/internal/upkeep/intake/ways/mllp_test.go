package ways_test

import (
	"bufio"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"tsdesk/core/store"
	"tsdesk/internal/testkit"
)

// message gives an order in Latin-1. More is what follows MSH-12.
func message(id, more string) string {
	return "MSH|^~\\&|EPD|AZ|TS|APO|20260302090000||OMP^O09^OMP_O09|" + id + "|P|2.5|" + more + "\rPID|1||42||Voorbeeld^Zo\xeb\r"
}

type link struct {
	t    *testing.T
	conn net.Conn
	in   *bufio.Reader
}

func (s *service) link(conn net.Conn) link {
	s.t.Cleanup(func() { _ = conn.Close() })
	testkit.Check(s.t, conn.SetDeadline(time.Now().Add(time.Minute)))
	return link{s.t, conn, bufio.NewReader(conn)}
}

func (s *service) dial() link { return s.link(testkit.Must(net.Dial("tcp", s.Config.Intake.MLLP))) }

func (l link) write(raw string) { testkit.Need(io.WriteString(l.conn, raw))(l.t) }

func (l link) send(message string) { l.write("\x0b" + message + "\x1c\r") }

// receive gives the MSA segment of the next acknowledgement.
func (l link) receive() string {
	l.t.Helper()
	ack := testkit.Need(l.in.ReadString(0x1c))(l.t)
	if last, _ := l.in.ReadByte(); !strings.HasPrefix(ack, "\x0bMSH|^~\\&|") || !strings.HasSuffix(ack, "\r\x1c") || last != '\r' || strings.Contains(ack, "Voorbeeld") {
		l.t.Fatalf("%q", ack)
	}
	return strings.Split(ack, "\r")[1]
}

func (l link) exchange(message string) string {
	l.t.Helper()
	l.send(message)
	return l.receive()
}

func (l link) expect(want string) {
	l.t.Helper()
	if got := l.receive(); !strings.HasPrefix(got, want) {
		l.t.Fatalf("got %s, want %s", got, want)
	}
}

func (l link) expectEnd() {
	l.t.Helper()
	if _, err := l.in.ReadByte(); !errors.Is(err, io.EOF) {
		l.t.Errorf("the connection goes on: %v", err)
	}
}

func TestMLLP(t *testing.T) {
	s := start(t)
	l := s.dial()
	stored := []string{message("1", ""), message("2", "||AL|AL"), message("3", ""), "Voorbeeld, and no HL7", message("5", "")}
	for _, b := range []byte("\x0b" + stored[0] + "\x1c\r") {
		l.write(string([]byte{b}))
	}
	l.expect("MSA|AA|1")
	l.write("\n\x0b" + stored[1] + "\x1c\r\r\n\x0b" + stored[2] + "\x1c\r")
	l.expect("MSA|CA|2")
	l.expect("MSA|AA|3")
	for range 20 {
		l.send(stored[0])
		l.expect("MSA|AA|1")
	}
	l.send(stored[3])
	l.expect("MSA|AA||stored as it came")
	l.send("")
	l.expect("MSA|AE||empty")
	l.send(message("4", "") + strings.Repeat("x", store.MaxEntrySize))
	l.expect("MSA|AE|4|too-large")
	l.send(stored[4])
	l.expect("MSA|AA|5")

	unframed := s.dial()
	unframed.write(message("6", ""))
	unframed.expect("MSA|AE|6|no-frame")
	testkit.Check(t, s.Sources().Revoke(t.Context(), "wards"))
	for _, l := range []link{l, s.dial()} {
		l.send(message("7", ""))
		l.expect("MSA|AR|7|unauthorized")
		l.expectEnd()
	}
	if got := s.waiting(); !slices.Equal(got, stored) {
		t.Errorf("stored: %q", got)
	}
}

func TestSequenceNumbersOverMLLP(t *testing.T) {
	s := start(t)
	l := s.dial()
	manage := func(number string) string { return "MSH|^~\\&|EPD||||||^|link|P|2.5|" + number + "\r" }
	for _, step := range [][2]string{
		{manage("0"), "MSA|AA|link||-1"}, {message("a", "7"), "MSA|AA|a||7"}, {message("b", "9"), "MSA|AA|b||9"}, {manage("0"), "MSA|AA|link||10"},
		{manage("-1"), "MSA|AA|link||-1"}, {message("c", "7"), "MSA|AA|c||7"}, {message("d", "8"), "MSA|AA|d||8"},
	} {
		if got := l.exchange(step[0]); got != step[1] {
			t.Errorf("%q: %s, want %s", step[0], got, step[1])
		}
	}
	// The 8 of the new series is not the one that the old series lacks.
	if got := testkit.Must(s.Sources().Get(t.Context(), "wards")); got.Missing.String() != "8" || got.Doubled.Count > 0 || len(s.waiting()) != 4 {
		t.Errorf("%+v, with %d entries", got, len(s.waiting()))
	}
}

func TestAnIdleOrStalledLinkIsClosed(t *testing.T) {
	s := start(t, "intake.max.idle=1s")
	idle, stalled := s.dial(), s.dial()
	stalled.write("\x0b" + message("1", ""))
	stalled.expect("MSA|AR|1|cut-short")
	stalled.expectEnd()
	if idle.expectEnd(); len(s.waiting()) > 0 {
		t.Error("half a frame was stored")
	}
}
