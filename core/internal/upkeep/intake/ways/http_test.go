package ways_test

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"crypto/tls"
	"database/sql"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"tsdesk/core/sources"
	"tsdesk/core/store"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/hospital"
)

type client struct {
	*service
	http http.Client
	base string
}

func (s *service) over(settings *tls.Config) *client {
	c := &client{service: s, http: http.Client{Transport: &http.Transport{TLSClientConfig: settings}}, base: "http://" + s.Config.Intake.HTTP}
	if settings != nil {
		c.base = "https://" + s.Config.Intake.HTTP
	}
	s.t.Cleanup(c.http.CloseIdleConnections)
	return c
}

type answer struct {
	Status                    int
	ID                        int64
	SHA256, State, Name, Code string
	Stamped                   time.Time
	Retry                     bool
}

// do sends a request with the source's token, and with headers as names and values in turn. Every answer is held
// against the OpenAPI description.
func (c *client) do(method, path string, body io.Reader, headers ...string) answer {
	c.t.Helper()
	request := testkit.Must(http.NewRequestWithContext(c.t.Context(), method, c.base+path, body))
	request.Header.Set("Authorization", "Bearer "+c.token)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := c.http.Do(request)
	testkit.Check(c.t, err)
	defer response.Body.Close()
	a, text := answer{Status: response.StatusCode}, testkit.Must(io.ReadAll(response.Body))
	testkit.Check(c.t, json.Unmarshal(text, &a))
	if a.Retry != (response.Header.Get("Retry-After") != "") || bytes.Contains(text, []byte("Example")) {
		c.t.Errorf("%v\n%s", response.Header, text)
	}
	c.described(method, request.URL.Path, a.Status, text)
	return a
}

func (c *client) described(method, path string, status int, body []byte) {
	c.t.Helper()
	var api struct {
		Paths map[string]map[string]struct {
			Responses map[string]struct {
				Content map[string]struct {
					Schema struct {
						Ref string `json:"$ref"`
					}
				}
			}
		}
		Components struct {
			Schemas map[string]struct {
				Required   []string
				Properties map[string]json.RawMessage
			}
		}
	}
	testkit.Check(c.t, json.Unmarshal(testkit.Read(c.t, "../web/openapi.json"), &api))
	path = regexp.MustCompile(`entries/.+`).ReplaceAllString(path, "entries/{id}")
	ref := api.Paths[path][strings.ToLower(method)].Responses[strconv.Itoa(status)].Content["application/json"].Schema.Ref
	schema := api.Components.Schemas[strings.TrimPrefix(ref, "#/components/schemas/")]
	var fields map[string]json.RawMessage
	testkit.Check(c.t, json.Unmarshal(body, &fields))
	for name := range fields {
		if schema.Properties[name] == nil {
			c.t.Errorf("%s %s: %d with %q is not described", method, path, status, name)
		}
	}
	for _, name := range schema.Required {
		if fields[name] == nil {
			c.t.Errorf("%s %s: %d lacks %q", method, path, status, name)
		}
	}
}

func (c *client) post(k int, headers ...string) answer {
	c.t.Helper()
	return c.do("POST", "/v1/entries?type=KMEHR", bytes.NewReader(hospital.Prescription(k)), headers...)
}

// chunked hides a body's length.
func chunked(content []byte) io.Reader { return io.MultiReader(bytes.NewReader(content)) }

func TestHTTP(t *testing.T) {
	c := start(t).over(nil)
	first := c.post(1, "Idempotency-Key", "a")
	if again := c.post(1, "Idempotency-Key", "a"); first.Status != 201 || first.SHA256 != fmt.Sprintf("%x", sha256.Sum256(hospital.Prescription(1))) ||
		again.Status != 200 || again.ID != first.ID {
		t.Fatalf("%+v, then %+v", first, again)
	}
	path, other := fmt.Sprint("/v1/entries/", first.ID), testkit.Must(c.Sources().Add(t.Context(), "other", sources.Settings{}))
	tooLarge := make([]byte, store.MaxEntrySize+1)
	for want, answers := range map[int][]answer{
		400: {c.do("POST", "/v1/entries", nil), c.post(2, "Tsdesk-Sequence", "-1"), c.post(2, "Tsdesk-Sequence", "1e3"), c.post(2, "Idempotency-Key", strings.Repeat("k", 256))},
		401: {c.post(2, "Authorization", ""), c.post(2, "Authorization", "Bearer "), c.post(2, "Authorization", "Basic "+c.token), c.do("GET", path, nil, "Authorization", "Bearer x")},
		403: {c.do("POST", "/v1/entries?type=SignOff", strings.NewReader("x"))},
		404: {c.do("GET", path, nil, "Authorization", "bearer "+other), c.do("GET", "/v1/entries/x", nil)},
		409: {c.post(2, "Idempotency-Key", "a")},
		413: {c.do("POST", "/v1/entries", bytes.NewReader(tooLarge)), c.do("POST", "/v1/entries", chunked(tooLarge))},
		415: {c.post(2, "Content-Encoding", "gzip"), c.post(2, "Content-Type", "multipart/form-data; boundary=x")},
	} {
		for i, a := range answers {
			if a.Status != want || a.Retry {
				t.Errorf("%d, case %d: %+v", want, i, a)
			}
		}
	}
	if len(c.waiting()) != 1 || !strings.Contains(c.problems(), "10 entries of the source wards were refused") {
		t.Errorf("%d entries wait; problems: %s", len(c.waiting()), c.problems())
	}
	before := c.do("GET", path, nil)
	c.Run()
	if after := c.do("GET", path, nil); before.State != "waiting" || after.State != "stamped" || after.Stamped.IsZero() || after.SHA256 != first.SHA256 {
		t.Errorf("%+v, then %+v", before, after)
	}
	c.Tamper(`DELETE FROM JOURNAL_ARCHIVE`)
	if gone := c.do("GET", path, nil); gone.Status != 410 {
		t.Errorf("an entry that is in neither store: %+v", gone)
	}
	if largest := c.do("POST", "/v1/entries?type=PDF", chunked(tooLarge[1:])); largest.SHA256 != fmt.Sprintf("%x", sha256.Sum256(tooLarge[1:])) {
		t.Errorf("the largest entry: %+v", largest)
	}
	if testkit.Check(t, c.Sources().Revoke(t.Context(), "wards")); c.post(3).Status != 401 {
		t.Error("a revoked source got in on its open connection")
	}
}

func TestABodyThatIsCutShortIsNotStored(t *testing.T) {
	s := start(t)
	for _, rest := range []string{"Content-Length: 100\r\n\r\nhalf", "Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n"} {
		conn := testkit.Must(net.Dial("tcp", s.Config.Intake.HTTP))
		fmt.Fprintf(conn, "POST /v1/entries HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\n%s", s.token, rest)
		testkit.Check(t, conn.(*net.TCPConn).CloseWrite())
		if status, _ := bufio.NewReader(conn).ReadString('\n'); !strings.Contains(status, " 408 ") || len(s.waiting()) > 0 {
			t.Errorf("%q, and the entries %q", status, s.waiting())
		}
		testkit.Check(t, conn.Close())
	}
}

func TestLimitsTellTheSenderToRetry(t *testing.T) {
	s := start(t, "intake.max.rate=1", "intake.max.connections=1")
	c, link := s.over(nil), s.dial()
	var overHTTP answer
	var overMLLP string
	testkit.Await(t, "a refusal", func() bool { overHTTP = c.post(1); return overHTTP.Status > 201 })
	testkit.Await(t, "a refusal", func() bool { overMLLP = link.exchange(message("1", "")); return !strings.HasPrefix(overMLLP, "MSA|AA") })
	if overHTTP.Status != 429 || !overHTTP.Retry || !strings.HasPrefix(overMLLP, "MSA|AR|1|too-fast") {
		t.Errorf("over the rate: %+v, %s", overHTTP, overMLLP)
	}
	if overHTTP, overMLLP = s.over(nil).post(2), s.dial().exchange(message("2", "")); overHTTP.Code != "busy" || !overHTTP.Retry || !strings.HasPrefix(overMLLP, "MSA|AR|2|busy") {
		t.Errorf("a second connection: %+v, %s", overHTTP, overMLLP)
	}
}

func TestALockedBufferGetsAnAnswerAndLosesNothing(t *testing.T) {
	s := start(t)
	c, link, unanswered := s.over(nil), s.dial(), s.dial()
	c.post(1)
	db := testkit.Must(sql.Open("sqlite", s.Config.Buffer.Source+"?_txlock=immediate&_pragma=busy_timeout(10000)"))
	defer db.Close()
	tx := testkit.Must(db.BeginTx(t.Context(), nil))
	unanswered.send(message("quiet", "||NE|NE"))
	link.send(message("1", ""))
	if overHTTP, overMLLP := c.post(2), link.receive(); overHTTP.Status != 503 || !strings.HasPrefix(overMLLP, "MSA|AR|1|unavailable") {
		t.Errorf("%+v, %s", overHTTP, overMLLP)
	}
	testkit.Check(t, tx.Rollback())
	if overHTTP, overMLLP := c.post(2), link.exchange(message("1", "")); overHTTP.Status > 201 || overMLLP != "MSA|AA|1" {
		t.Errorf("sent again: %+v, %s", overHTTP, overMLLP)
	}
	if got := unanswered.exchange(message("2", "")); got != "MSA|AA|2" || len(s.waiting()) != 5 {
		t.Errorf("%s, with %d entries", got, len(s.waiting()))
	}
}
