package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"strconv"
	"time"

	"github.com/wneessen/go-mail"

	"tsdesk/core/config"
	"tsdesk/core/internal/link/route"
	"tsdesk/core/trust"
	"tsdesk/internal/ground/say"
)

// mailTimeout bounds a whole conversation, so that a server that hangs delays no run for long.
const mailTimeout = 30 * time.Second

// message is a mail in its final words, as it waits in the outbox.
type message struct {
	Subject, Body string
	Written       time.Time
}

// deliver sends messages in order over one connection, and says how many the server took. With none it only logs in.
func deliver(ctx context.Context, settings config.Mail, messages []message) (sent int, err error) {
	if len(settings.Problems) > 0 {
		return 0, say.Errorf("%s", settings.Problems[0].Text)
	}
	ctx, cancel := context.WithTimeout(ctx, mailTimeout)
	defer cancel()
	client, err := newClient(ctx, settings)
	if err == nil {
		err = client.DialWithContext(ctx)
	}
	var refused error
	for err == nil && sent < len(messages) {
		if refused, err = sendToAny(client, settings, messages[sent]); err == nil {
			sent++
		}
	}
	if err == nil {
		_ = client.Close() // the server has the mail, whatever becomes of the goodbye
	}
	if err = cmp.Or(err, refused); err != nil {
		return sent, say.Errorf("Mail through %s failed: %w", net.JoinHostPort(settings.Host, strconv.Itoa(settings.Port)), err)
	}
	return sent, nil
}

// sendToAny keeps one address that no longer exists from silencing the alerts for all the others.
func sendToAny(client *mail.Client, settings config.Mail, m message) (refused, err error) {
	err = send(client, settings.From, settings.To, m)
	if failure, ok := errors.AsType[*mail.SendError](err); !ok || failure.Reason != mail.ErrSMTPRcptTo || failure.IsTemp() {
		return nil, err
	}
	for _, to := range settings.To {
		if send(client, settings.From, []string{to}, m) == nil {
			refused, err = cmp.Or(refused, err), nil
		}
	}
	return refused, err
}

func send(client *mail.Client, from string, to []string, m message) error {
	msg := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := errors.Join(msg.From(from), msg.To(to...)); err != nil {
		return err
	}
	msg.Subject(m.Subject)
	msg.SetDateWithValue(m.Written)
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetBodyString(mail.TypeTextPlain, m.Body)
	return client.Send(msg)
}

// newClient gives a client whose connection is closed when ctx ends; go-mail would leave it open after a failure.
func newClient(ctx context.Context, settings config.Mail) (*mail.Client, error) {
	roots, err := ownRoots(settings)
	if err != nil {
		return nil, err
	}
	secure := &tls.Config{ServerName: settings.Host, MinVersion: tls.VersionTLS12, RootCAs: route.Pool(roots)}
	dial := func(_ context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() })
		if settings.Security == config.MailTLS {
			return tls.Client(conn, secure), nil
		}
		return conn, nil
	}
	policy := mail.NoTLS
	if settings.Security == config.MailStartTLS {
		policy = mail.TLSMandatory
	}
	options := []mail.Option{mail.WithPort(settings.Port), mail.WithTimeout(mailTimeout), mail.WithTLSPolicy(policy), mail.WithTLSConfig(secure), mail.WithDialContextFunc(dial)}
	if settings.OAuth.ClientID != "" {
		token, err := accessToken(ctx, settings.OAuth, settings.Proxy, roots)
		if err != nil {
			return nil, err
		}
		options = append(options, mail.WithUsername(settings.User), mail.WithPassword(token), mail.WithSMTPAuth(mail.SMTPAuthXOAUTH2))
	} else if settings.User != "" {
		// go-mail refuses PLAIN and LOGIN over an open connection to another machine.
		options = append(options, mail.WithUsername(settings.User), mail.WithPassword(settings.Password),
			mail.WithOpportunisticSMTPAuth(mail.SMTPAuthSCRAMSHA256, mail.SMTPAuthPlain, mail.SMTPAuthLogin, mail.SMTPAuthNTLM, mail.SMTPAuthCramMD5))
	}
	return mail.NewClient(settings.Host, options...)
}

func ownRoots(settings config.Mail) ([]*x509.Certificate, error) {
	if settings.CAPath == "" {
		return nil, nil
	}
	store, err := trust.Load(settings.CAPath, "")
	return store.Certificates(), err
}
