package tds

import (
	"bytes"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/binary"
	"errors"
	"io"
	"math/big"
	"net"
	"slices"
	"sync"
	"time"

	"tsdesk/internal/testkit/tds/internal/engine"
)

// The values of the pre-login option ENCRYPTION.
const (
	encryptLogin = 0
	encryptAll   = 1
	encryptNone  = 2
)

// login gives the session, and the connection to go on with.
func (s *Server) login(conn net.Conn) (*engine.Session, net.Conn, error) {
	encryption, err := answerPrelogin(conn)
	if err != nil {
		return nil, nil, err
	}
	secured := conn
	if encryption != encryptNone {
		if secured, err = s.handshake(conn); err != nil {
			return nil, nil, err
		}
	}
	m, err := readMessage(secured)
	if err != nil {
		return nil, nil, err
	}
	if encryption == encryptAll {
		conn = secured
	}
	field := func(at int) []byte {
		return m.body[le.Uint16(m.body[at:]):][:2*le.Uint16(m.body[at+2:])]
	}
	password := field(44)
	for i, b := range password {
		password[i] = (b^0xa5)<<4 | (b^0xa5)>>4
	}
	var session *engine.Session
	if s.refuses() {
		err = &engine.Error{Number: 983, Message: "Unable to access availability database because the replica is not in the PRIMARY or SECONDARY role."}
	} else {
		session, err = s.engine.Login(engine.FromUTF16(field(40)), engine.FromUTF16(password), engine.FromUTF16(field(68)))
	}
	var out tokens
	if err == nil {
		out.loginAck()
	}
	out.finish(done, err)
	_, _ = conn.Write(packets(reply, out.bytes)) // the next read tells of a broken connection
	return session, conn, err
}

func answerPrelogin(conn net.Conn) (encryption byte, err error) {
	m, err := readMessage(conn)
	if err != nil {
		return 0, err
	}
	for option := m.body; option[0] != 0xff; option = option[5:] {
		if option[0] == 1 {
			encryption = m.body[binary.BigEndian.Uint16(option[1:])]
		}
	}
	if encryption != encryptLogin && encryption != encryptNone {
		encryption = encryptAll
	}
	// Two options, VERSION and ENCRYPTION, each with its offset and size; then their values.
	_, err = conn.Write(packets(reply, []byte{0, 0, 11, 0, 6, 1, 0, 17, 0, 1, 0xff, 10, 50, 0x0f, 0xa0, 0, 0, encryption}))
	return encryption, err
}

// certificate is as small as the one that SQL Server 2008 R2 makes for itself, and like many of those it has a negative
// serial number.
var certificate = sync.OnceValues(func() (tls.Certificate, error) {
	key, err := rsa.GenerateKey(rand.Reader, 1024)
	if err != nil {
		return tls.Certificate{}, err
	}
	template := &x509.Certificate{SerialNumber: big.NewInt(0x7f010203), Subject: pkix.Name{CommonName: "SSL_Self_Signed_Fallback"}, NotAfter: time.Now().Add(24 * time.Hour)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		return tls.Certificate{}, err
	}
	// Go makes no such certificate, so the sign is changed afterwards, and the certificate signed again.
	der = bytes.Replace(der, []byte{2, 4, 0x7f, 1, 2, 3}, []byte{2, 4, 0x8f, 1, 2, 3}, 1)
	var parts struct{ Signed, Algorithm, Signature asn1.RawValue }
	if _, err := asn1.Unmarshal(der, &parts); err != nil {
		return tls.Certificate{}, err
	}
	digest := sha256.Sum256(parts.Signed.FullBytes)
	signature, err := rsa.SignPKCS1v15(nil, key, crypto.SHA256, digest[:])
	copy(der[len(der)-len(signature):], signature)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
})

func (s *Server) handshake(conn net.Conn) (net.Conn, error) {
	cert, err := certificate()
	if err != nil {
		return nil, err
	}
	wrapped := &handshakeConn{Conn: conn}
	config := &tls.Config{Certificates: []tls.Certificate{cert}, MaxVersion: tls.VersionTLS12, SessionTicketsDisabled: true}
	if s.onlyTLS10.Load() {
		config.MinVersion, config.MaxVersion, config.CipherSuites = tls.VersionTLS10, tls.VersionTLS10, []uint16{tls.TLS_RSA_WITH_AES_128_CBC_SHA}
		config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			if slices.Contains(hello.SupportedVersions, tls.VersionTLS10) {
				return nil, nil
			}
			// Go would send an alert. Windows, which knows no list of versions, answers with a ServerHello of its own.
			serverHello := slices.Concat([]byte{22, 3, 1, 0, 42, 2, 0, 0, 38, 3, 1}, make([]byte, 32), []byte{0, 0x00, 0x2f, 0})
			_, err := wrapped.Write(serverHello)
			return nil, errors.Join(err, errors.New("the client has no TLS 1.0"))
		}
	}
	if s.onlySHA1.Load() {
		config.Certificates[0].SupportedSignatureAlgorithms = []tls.SignatureScheme{tls.PKCS1WithSHA1}
		config.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			if slices.Contains(hello.SignatureSchemes, tls.PKCS1WithSHA1) {
				return nil, nil
			}
			return nil, errors.Join(conn.Close(), errors.New("the client offers no SHA-1")) // Windows sends no alert
		}
	}
	secured := tls.Server(wrapped, config)
	err = secured.Handshake()
	wrapped.over = true
	return secured, err
}

// handshakeConn carries the TLS handshake in pre-login packets.
type handshakeConn struct {
	net.Conn
	over    bool
	pending bytes.Reader
}

func (c *handshakeConn) Read(p []byte) (int, error) {
	if c.over {
		return c.Conn.Read(p)
	}
	if c.pending.Len() == 0 {
		m, err := readMessage(c.Conn)
		if err != nil {
			return 0, io.ErrUnexpectedEOF
		}
		c.pending.Reset(m.body)
	}
	return c.pending.Read(p)
}

func (c *handshakeConn) Write(p []byte) (int, error) {
	if c.over {
		return c.Conn.Write(p)
	}
	_, err := c.Conn.Write(packets(prelogin, p))
	return len(p), err
}
