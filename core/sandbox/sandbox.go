// Package sandbox is a timestamp authority to practise on. It speaks eHealth's protocol on loopback, checks each
// request's signature, keeps what it stamped, and misbehaves when asked to. Its tokens have no legal value.
package sandbox

import (
	"crypto/rsa"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"time"

	"tsdesk/core/internal/base/credential"
	"tsdesk/core/internal/base/rfc3161"
	"tsdesk/internal/ground/fault"
	"tsdesk/internal/ground/say"
)

// The paths of the two services, as at eHealth.
const (
	StampPath   = "/TimestampAuthority/v2"
	ConsultPath = "/TimestampConsult/v2"
)

// Options are all optional.
type Options struct {
	Now func() time.Time
}

// Sandbox is an http.Handler. Several, also in different processes, can serve one folder.
type Sandbox struct {
	now    func() time.Time
	issuer rfc3161.Issuer
	ledger ledger
	server *http.Server

	mu    sync.Mutex
	fault Fault
}

// Open opens what Create made.
func Open(dir string, options Options) (*Sandbox, error) {
	s, err := open(dir)
	if err != nil {
		return nil, fault.Usage(say.Errorf("cannot open the sandbox in %s, which tsdesk init --sandbox makes: %w", dir, err))
	}
	if s.now = options.Now; s.now == nil {
		s.now = time.Now
	}
	s.server = &http.Server{Handler: s, ReadHeaderTimeout: time.Minute}
	return s, nil
}

func open(dir string) (*Sandbox, error) {
	if _, err := os.Stat(filepath.Join(dir, ledgerFile)); err != nil {
		return nil, err
	}
	identity, err := credential.Load(filepath.Join(dir, authorityKeyFile), password, "")
	if err != nil {
		return nil, err
	}
	key, ok := identity.Key.(*rsa.PrivateKey)
	if !ok {
		return nil, fmt.Errorf("%s holds no RSA key", authorityKeyFile)
	}
	l, err := openLedger(filepath.Join(dir, ledgerFile))
	return &Sandbox{issuer: rfc3161.Issuer{Key: key, Certificate: identity.Certificate}, ledger: l}, err
}

// Listen serves on a loopback address such as "127.0.0.1:0", until Close. The services are at baseURL plus StampPath
// and ConsultPath.
func (s *Sandbox) Listen(addr string) (baseURL string, err error) {
	host, port, err := net.SplitHostPort(addr)
	if host == "localhost" {
		host = "127.0.0.1"
	}
	if err != nil || !net.ParseIP(host).IsLoopback() {
		return "", fault.Usage(fmt.Errorf("the sandbox listens on this computer only: give an address such as 127.0.0.1:8318, not %q", addr))
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
	if err != nil {
		return "", fault.Usage(fmt.Errorf("the sandbox cannot listen on %s; try another port: %w", addr, err))
	}
	go s.server.Serve(listener) //nolint:errcheck // it ends with Close, and rides out failed accepts until then
	return "http://" + listener.Addr().String(), nil
}

// Close stops serving, also in the middle of a request, and closes the ledger.
func (s *Sandbox) Close() error { return errors.Join(s.server.Close(), s.ledger.db.Close()) }
