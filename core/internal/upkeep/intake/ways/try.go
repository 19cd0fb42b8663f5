package ways

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"time"

	"tsdesk/core/config"
	"tsdesk/core/internal/upkeep/intake"
	"tsdesk/core/internal/upkeep/intake/mllp"
	"tsdesk/core/internal/upkeep/intake/web"
)

const tryPatience = 6 * time.Second

// dial connects to one of the service's own listeners. Over TLS it accepts the certificate in the settings and no other.
func dial(ctx context.Context, in config.Intake, address string, secure bool) (net.Conn, error) {
	host, port, _ := net.SplitHostPort(address) // the settings have checked it
	if ip, err := netip.ParseAddr(host); host == "" || err == nil && ip.IsUnspecified() {
		address = net.JoinHostPort("127.0.0.1", port)
	}
	if !secure {
		return new(net.Dialer).DialContext(ctx, "tcp", address)
	}
	own, err := loadCertificate(in)
	if err != nil {
		return nil, err
	}
	dialer := tls.Dialer{Config: &tls.Config{InsecureSkipVerify: true, VerifyConnection: func(state tls.ConnectionState) error {
		if !bytes.Equal(state.PeerCertificates[0].Raw, own.Certificate[0]) {
			return errors.New("it shows another certificate than the one in the settings")
		}
		return nil
	}}}
	return dialer.DialContext(ctx, "tcp", address)
}

// TryHTTP asks the running service whom a token admits, and gives "" for nobody. Nothing is handed in.
func TryHTTP(ctx context.Context, in config.Intake, token string) (source string, err error) {
	client := http.Client{Timeout: tryPatience, Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return dial(ctx, in, in.HTTP, in.Certificate != "")
		},
	}}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://localhost/v1/source", nil)
	if err != nil {
		return "", err
	}
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := client.Do(request)
	if err != nil {
		return "", errors.Unwrap(err) // without the address above, which is not the one that was dialled
	}
	defer response.Body.Close()
	var answer struct {
		web.SourceJSON
		web.RefusalJSON
	}
	if json.NewDecoder(io.LimitReader(response.Body, 4096)).Decode(&answer) != nil || answer.Name == "" && answer.Code != intake.ErrStranger.Code {
		return "", errors.New(response.Status)
	}
	return answer.Name, nil
}

// TryMLLP asks the running service whether it admits this machine. Nothing is handed in.
func TryMLLP(ctx context.Context, in config.Intake, source string) (admitted bool, from netip.Addr, err error) {
	ctx, cancel := context.WithTimeout(ctx, tryPatience)
	defer cancel()
	conn, err := dial(ctx, in, in.MLLP, in.MLLPOverTLS)
	if err != nil {
		return false, from, err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })() // the probe then fails
	local, _ := netip.ParseAddrPort(conn.LocalAddr().String())  // that of a TCP connection can be read
	admitted, err = mllp.Probe(conn, source)
	return admitted, local.Addr(), err
}
