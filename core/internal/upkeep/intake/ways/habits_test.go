package ways_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"tsdesk/core/review"
	"tsdesk/core/sources"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

const noAnswer = "||NE|NE"

func framed(message string) string { return "\x0b" + message + "\x1c\r" }

func utf16(text string) string {
	return testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))
}

func (s *service) status(source string) sources.Status {
	return testkit.Need(s.Sources().Get(s.t.Context(), source))(s.t)
}

func (s *service) awaitEntries(n int) {
	s.t.Helper()
	testkit.Await(s.t, fmt.Sprint(n, " entries"), func() bool { return s.status("wards").Today == n })
}

func (s *service) answerAlways() {
	settings := s.status("wards").Settings
	settings.AnswerAlways = true
	testkit.Check(s.t, s.Sources().Change(s.t.Context(), "wards", settings))
}

func request(token string, size int) string {
	return fmt.Sprintf("POST /v1/entries HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n", token, size)
}

func (s *service) dialHTTP() link { return s.link(testkit.Must(net.Dial("tcp", s.Config.Intake.HTTP))) }

func (l link) closeWrite() { testkit.Check(l.t, l.conn.(*net.TCPConn).CloseWrite()) }

func statusOf(in *bufio.Reader) (int, error) {
	response, err := http.ReadResponse(in, nil)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return response.StatusCode, err
}

func TestStalledUploadsKeepNothingFromOthers(t *testing.T) {
	s := start(t)
	lab := testkit.Must(s.Sources().Add(t.Context(), "lab", sources.Settings{}))
	almost := strings.Repeat("x", store.MaxEntrySize-1)
	for _, sent := range []string{"x", "x", "x", "x", almost, almost, almost, almost} {
		s.dialHTTP().write(request(lab, store.MaxEntrySize) + sent)
	}
	l := s.dial()
	for n := range 20 {
		l.send(message(strconv.Itoa(n), noAnswer))
	}
	l.send(message("large", noAnswer) + almost[:2<<20])
	if s.awaitEntries(21); s.over(nil).post(1).Status != 201 || s.problems() != "" {
		t.Errorf("over HTTP, or on Today: %s", s.problems())
	}
}

func TestASourceThatKeepsAllConnectionsShutsNoOtherOut(t *testing.T) {
	s := start(t, "intake.max.connections=5")
	lab := testkit.Must(s.Sources().Add(t.Context(), "lab", s.status("wards").Settings))
	from := func(source, id, more string) string { return strings.Replace(message(id, more), "EPD", source, 1) }
	for n := range 6 {
		overHTTP, overMLLP := s.dialHTTP(), s.dial()
		overHTTP.write(request(lab, 1) + strconv.Itoa(n))
		status, ack := testkit.Must(statusOf(overHTTP.in)), overMLLP.exchange(from("lab", strconv.Itoa(n), ""))
		if full := n == 5; (status == 503) != full || strings.Contains(ack, "busy") != full {
			t.Fatalf("connection %d: %d, %s", n, status, ack)
		}
	}
	if status, ack := s.over(nil).post(1).Status, s.dial().exchange(from("wards", "w", "")); status != 201 || ack != "MSA|AA|w" {
		t.Errorf("the other source: %d, %s", status, ack)
	}
	s.dial().send(from("lab", "quiet", noAnswer)) // it could not be told to come back
	testkit.Await(t, "the counts", func() bool { got := s.status("lab"); return got.Today == 11 && got.Deferred == 2 })
	if s.problems() != "" {
		t.Error(s.problems())
	}
}

func TestABrokenFrameIsCountedAndTheNextIsTaken(t *testing.T) {
	s := start(t)
	l := s.dial()
	breakOff := func(id string) {
		l.write("\x0b" + message("half", "")[:80])
		if got := l.exchange(message(id, "")); got != "MSA|AA|"+id {
			t.Fatal(got)
		}
	}
	breakOff("1")
	seen := s.status("wards")
	p := seen.Problems()
	if !slices.Equal(s.waiting(), []string{message("1", "")}) || seen.Refused != 1 || len(p) != 1 || p[0].Severity != review.Warning {
		t.Fatalf("%q, %+v", s.waiting(), seen)
	}
	breakOff("2")
	for _, want := range []string{"1 message of the source wards was not taken", ""} { // nobody had seen the second
		testkit.Check(t, s.Sources().Clear(t.Context(), seen, "It was sent again", false))
		if got := s.problems(); !strings.HasPrefix(got, want) || (got == "") != (want == "") {
			t.Errorf("%q, want %q", got, want)
		}
		seen = s.status("wards")
	}
}

func TestWhatSurroundsAMessageDoesNotKeepItOut(t *testing.T) {
	s := start(t)
	l := s.dial()
	var want []string
	for id, habit := range map[string]func(message string) (sent, stored string){
		"bom":       func(m string) (string, string) { return "\ufeff" + framed(m), m },
		"banner":    func(m string) (string, string) { return "[sent 10:15]\r\n" + framed(m), m },
		"short-end": func(m string) (string, string) { return "\x0b" + m + "\x1c", m },
		"twice":     func(m string) (string, string) { return framed(framed(m)), m },
		"utf16":     func(m string) (string, string) { return framed(utf16(m)), utf16(m) },
	} {
		sent, stored := habit(message(id, ""))
		l.write(sent)
		l.expect("MSA|AA|" + id)
		want = append(want, stored)
	}
	if !slices.Equal(s.waiting(), want) || s.problems() != "" {
		t.Errorf("%q; %s", s.waiting(), s.problems())
	}
}

func TestEachNumberInABatchCounts(t *testing.T) {
	s := start(t)
	l := s.dial()
	batch := "FHS|^~\\&|EPD||||||||F1\rBHS|^~\\&|EPD||||||||B1\r" +
		message("b", "2") + message("c", "3") + message("e", "5") + "BTS|3\rFTS|1\r"
	l.exchange(message("a", "1"))
	for range 2 {
		l.send(batch)
		ack := testkit.Must(l.in.ReadString(0x1c))
		for _, want := range []string{"|F1\rBHS", "|B1\rMSH", "MSA|AA|b||2", "MSA|AA|c||3", "MSA|AA|e||5\rBTS|3\rFTS|1\r"} {
			if !strings.Contains(ack, want) {
				t.Errorf("no %q in %q", want, ack)
			}
		}
		testkit.Must(l.in.ReadByte())
	}
	l.exchange(utf16(message("f", "6")))
	l.exchange(message("g", "7"))
	if got := s.status("wards"); got.Missing.String() != "4" || got.Doubled.Count > 0 || len(s.waiting()) != 4 || s.waiting()[1] != batch {
		t.Errorf("%+v", got)
	}
}

func TestAnsweringAlways(t *testing.T) {
	s := start(t)
	l := s.dial()
	l.send(message("1", noAnswer))
	if got := l.exchange(message("2", "")); got != "MSA|AA|2" {
		t.Errorf("by default: %s", got)
	}
	s.answerAlways()
	if got := l.exchange(message("3", noAnswer)); got != "MSA|AA|3" {
		t.Errorf("with the setting: %s", got)
	}
}

func TestASenderThatNeverReadsLosesNothing(t *testing.T) {
	s := start(t, "intake.max.rate=200")
	s.answerAlways()
	// An answer repeats MSH-3 and MSH-4, so these fill what the system buffers for a connection.
	long := strings.NewReplacer("AZ", strings.Repeat("z", 3900))
	l := s.dial()
	for n := range 120 {
		l.send(long.Replace(strings.Repeat(message(strconv.Itoa(n), noAnswer), 16)))
	}
	s.awaitEntries(120)

	hasty := s.dial()
	var all strings.Builder
	for n := range 300 { // more than its rate allows
		all.WriteString(framed(message(fmt.Sprint("hasty", n), "")))
	}
	hasty.write(all.String())
	testkit.Check(t, hasty.conn.Close())
	if s.awaitEntries(420); s.problems() != "" {
		t.Error(s.problems())
	}
}

func TestAMessageThatIsRefusedWithoutAnAnswerIsOnToday(t *testing.T) {
	s := start(t)
	l := s.dial()
	l.send(message("1", noAnswer) + strings.Repeat("x", store.MaxEntrySize))
	if got := l.exchange(message("2", "")); got != "MSA|AA|2" || s.status("wards").Lost != 1 {
		t.Errorf("%s, %+v", got, s.status("wards"))
	}
}

func TestAClientThatClosesItsSendingSideGetsTheTrueAnswer(t *testing.T) {
	s := start(t)
	for n := range 10 {
		l, body := s.dialHTTP(), string(hospital.Prescription(n/2))
		l.write(request(s.token, len(body)) + body)
		l.closeWrite()
		if got := testkit.Must(statusOf(l.in)); got != 201-n%2 {
			t.Errorf("request %d: %d", n, got)
		}
	}
	l := s.dial()
	l.send(message("1", ""))
	l.closeWrite()
	if l.expect("MSA|AA|1"); len(s.waiting()) != 6 {
		t.Errorf("%d entries", len(s.waiting()))
	}
}

func TestAnEntryThatIsSentToTheWrongPathIsCounted(t *testing.T) {
	s := start(t)
	l := s.dialHTTP()
	l.write(strings.Replace(request(s.token, 1), "entries", "entry", 1) + "x")
	if got := testkit.Must(statusOf(l.in)); got != 404 || s.status("wards").Refused != 1 {
		t.Errorf("%d, %+v", got, s.status("wards"))
	}
}

func TestAHeldMessageIsOnTodayUntilItIsIn(t *testing.T) {
	s := start(t)
	s.answerAlways()
	tamper := func(statement string) { testkit.Check(t, hospital.Tamper(s.Config.Buffer.Source, statement)) }
	tamper(`CREATE TRIGGER full BEFORE INSERT ON TSDESK_RECEIPT BEGIN SELECT RAISE(ABORT, 'no room'); END`)
	l := s.dial()
	l.send(message("1", noAnswer))
	l.expect("MSA|AR|1|unavailable")
	testkit.Await(t, "the problem", func() bool { return strings.Contains(s.problems(), "no room") })
	tamper(`DROP TRIGGER IF EXISTS full`)
	if got := l.exchange(message("2", "")); got != "MSA|AA|2" || len(s.waiting()) != 2 {
		t.Errorf("%s, with %d entries", got, len(s.waiting()))
	}
	testkit.Await(t, "the problem to go", func() bool { return s.problems() == "" })
}

func TestAServiceThatStopsTakesWhatWasSentWithoutWaiting(t *testing.T) {
	s := start(t)
	l := s.dial()
	l.exchange(message("first", ""))
	var all strings.Builder
	for n := range 40 { // more than one read takes
		all.WriteString(framed(message(strconv.Itoa(n), noAnswer) + strings.Repeat("x", 1000)))
	}
	l.write(all.String())
	testkit.Await(t, "one of them", func() bool { return s.status("wards").Today > 1 })
	s.stop()
	if got := s.status("wards"); int64(got.Today)+got.Lost != 41 {
		t.Errorf("%+v", got)
	}
}
