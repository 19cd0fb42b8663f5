// Package mailbox is a real SMTP server on loopback, for tests.
package mailbox

import (
	"crypto/tls"
	"encoding/pem"
	"io"
	"log"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/http/httptest"
	"net/mail"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"tsdesk/core/config"
	"tsdesk/internal/testkit"
)

// Unknown is an address that the server refuses.
const Unknown = "retired@hospital.example"

// Mail is a message as it arrived.
type Mail struct {
	To            []string
	Header        mail.Header
	Subject, Body string
	Encrypted     bool
}

// Server takes mail. A secure one does so only after a login.
type Server struct {
	Settings []string    // key=value, for a client of this server
	Down     atomic.Bool // refuse all mail for now
	mutex    sync.Mutex
	inbox    []Mail
}

// Start serves until the test ends.
func Start(t testing.TB, security config.MailSecurity) *Server {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{Settings: []string{
		"java.mail.host=127.0.0.1", "java.mail.port=" + strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), "java.mail.security=" + string(security),
		"mail.from=tsdesk@hospital.example", "mail.to=it@hospital.example; Apothèque <pharmacy@hospital.example>",
	}}
	server := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) {
		return &session{server: s, conn: c, admitted: security == config.MailPlain}, nil
	}))
	server.ErrorLog = log.New(io.Discard, "", 0)
	if security != config.MailPlain {
		donor := httptest.NewTLSServer(nil) // for its certificate, which names 127.0.0.1
		donor.Close()
		server.TLSConfig = &tls.Config{Certificates: donor.TLS.Certificates}
		ca := testkit.Write(t, "mail.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}))
		s.Settings = append(s.Settings, "java.mail.ca="+ca, "java.mail.username=alerts", "java.mail.password=sécret")
	}
	if security == config.MailTLS {
		listener = tls.NewListener(listener, server.TLSConfig)
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _, _ = server.Close(), listener.Close() })
	return s
}

// Take gives the mail that arrived since the last call.
func (s *Server) Take() []Mail {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	inbox := s.inbox
	s.inbox = nil
	return inbox
}

type session struct {
	server   *Server
	conn     *smtp.Conn
	admitted bool
	to       []string
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if s.admitted = user == "alerts" && password == "sécret"; !s.admitted {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	if s.server.Down.Load() {
		return &smtp.SMTPError{Code: 451, Message: "try again later"}
	}
	if !s.admitted {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	if to == Unknown {
		return &smtp.SMTPError{Code: 550, Message: "no such user"}
	}
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	message, err := mail.ReadMessage(r)
	if err != nil {
		return err
	}
	body, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	if err != nil {
		return err
	}
	subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	_, encrypted := s.conn.TLSConnectionState()
	s.server.mutex.Lock()
	defer s.server.mutex.Unlock()
	s.server.inbox = append(s.server.inbox, Mail{slices.Clone(s.to), message.Header, subject, string(body), encrypted})
	return err
}

func (s *session) Reset() { s.to = nil }

func (s *session) Logout() error { return nil }
