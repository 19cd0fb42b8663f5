//go:build unix

package route_test

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tsdesk/core/internal/link/route"
	"tsdesk/internal/testkit"
	"tsdesk/internal/testkit/signer"
)

// shared gives a folder that squid can use, which gives up root's rights.
func shared(t *testing.T) string {
	dir := t.TempDir()
	testkit.Check(t, os.Chmod(filepath.Dir(dir), 0o755), os.Chmod(dir, 0o777))
	return dir
}

func put(t *testing.T, dir, name, content string) string {
	path := filepath.Join(dir, name)
	testkit.Check(t, os.WriteFile(path, []byte(content), 0o644))
	return path
}

// squid starts one that reaches nothing but this machine, and gives its port.
func squid(t *testing.T, portOptions, rules string) string {
	address := testkit.FreeAddress(t)
	_, port, _ := net.SplitHostPort(address)
	settings := put(t, shared(t), "squid.conf", fmt.Sprintf(`http_port %s %s
visible_hostname localhost
dns_nameservers 127.0.0.1
udp_incoming_address 127.0.0.1
pinger_enable off
pid_filename none
access_log none
cache_log /dev/null
cache deny all
cache_mem 0
max_filedescriptors 256
shutdown_lifetime 0 seconds
http_access deny !to_localhost
%s
http_access deny all
`, address, portOptions, rules))
	testkit.Serve(t, address, "/usr/sbin/squid", "-N", "-d", "1", "-n", "tsdesk"+port, "-f", settings)
	return port
}

const membersOnly = "\nacl members proxy_auth REQUIRED\nhttp_access allow members"

// samba has Samba check NTLM against one password, with no domain behind it.
func samba(t *testing.T, scheme, protocol string) string {
	return fmt.Sprintf("auth_param %[1]s program %s --configfile=/dev/null --helper-protocol=%s --password=hunter2\nauth_param %[1]s children 3\n",
		scheme, testkit.Tool(t, "ntlm_auth"), protocol)
}

func basicLogin(t *testing.T) string {
	users := put(t, shared(t), "users", "apotheek:"+testkit.Run(t, "openssl", "passwd", "-apr1", "hunter2"))
	return "auth_param basic program /usr/lib/squid/basic_ncsa_auth " + users + "\nauth_param basic children 1\n"
}

func via(port, user, password string, more ...string) []string {
	for _, kind := range []string{"http", "https"} {
		more = append(more, kind+".proxyHost=localhost", kind+".proxyPort="+port, kind+".proxyUser="+user, kind+".proxyPassword="+password)
	}
	return more
}

func TestLoginsAtSquid(t *testing.T) {
	for name, c := range map[string]struct {
		rules       func(*testing.T) string
		user, other string // other is a scheme that this squid does not take
	}{
		"basic":     {basicLogin, "apotheek", "ntlm"},
		"ntlm":      {func(t *testing.T) string { return samba(t, "ntlm", "squid-2.5-ntlmssp") }, `HOSP\apotheek`, "basic"},
		"negotiate": {func(t *testing.T) string { return samba(t, "negotiate", "gss-spnego") }, `HOSP\apotheek`, "basic"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, port := newSites(t), squid(t, "", c.rules(t)+membersOnly)
			s.wantReached(via(port, c.user, "hunter2")...)
			s.wantReached(via(port, c.user, "hunter2", "https.proxyAuth="+name)...)
			s.wantRefused(via(port, c.user, "hunter3")...)
			s.wantRefused(via(port, c.user, "hunter2", "https.proxyAuth="+c.other)...)
			s.wantRefused(via(port, "", "")...)
		})
	}
}

// kerberos starts MIT's key distribution centre, and gives squid's rule for it.
func kerberos(t *testing.T) string {
	dir, address := shared(t), testkit.FreeAddress(t)
	settings := put(t, dir, "krb5.conf", fmt.Sprintf(`[libdefaults]
 default_realm = HOSP.TEST
 dns_lookup_kdc = false
 dns_lookup_realm = false
 dns_canonicalize_hostname = false
 rdns = false
[realms]
 HOSP.TEST = {
  kdc = %[1]s
  kdc_listen = %[1]s
  kdc_tcp_listen = %[1]s
  database_name = %[2]s/principals
  key_stash_file = %[2]s/stash
 }
`, address, dir))
	t.Setenv("KRB5_CONFIG", settings)
	t.Setenv("KRB5_KDC_PROFILE", settings)
	keys := filepath.Join(dir, "keytab")
	testkit.Run(t, "/usr/sbin/kdb5_util", "create", "-s", "-P", "fictional")
	for _, order := range []string{"addprinc +requires_preauth -pw hunter2 apotheek", "addprinc -randkey HTTP/localhost", "ktadd -k " + keys + " HTTP/localhost"} {
		testkit.Run(t, "/usr/sbin/kadmin.local", "-q", order)
	}
	testkit.Check(t, os.Chmod(keys, 0o644))
	testkit.Serve(t, address, "/usr/sbin/krb5kdc", "-n")
	return "auth_param negotiate program /usr/lib/squid/negotiate_kerberos_auth -t none -s GSS_C_NO_NAME -k " + keys + "\nauth_param negotiate children 1\n"
}

func TestKerberosAtSquid(t *testing.T) {
	s, port := newSites(t), squid(t, "", kerberos(t)+basicLogin(t)+membersOnly)
	s.wantReached(via(port, "apotheek@hosp.test", "hunter2")...)
	_, err := s.post(s.transport(via(port, "apotheek@HOSP.TEST", "hunter3", "https.proxyAuth=negotiate")...), s.secure.URL)
	if refusal, ok := errors.AsType[*route.ProxyError](err); !ok || refusal.Status != http.StatusProxyAuthRequired || !strings.Contains(err.Error(), "Kerberos") {
		t.Errorf("with a wrong password: %v", err)
	}
	// This squid takes no NTLM under Negotiate. Settings that worked with Basic have to go on working.
	s.wantReached(via(port, "apotheek", "hunter2")...)
}

func TestSquidThatOpensTLS(t *testing.T) {
	t.Parallel()
	s, dir, own := newSites(t), shared(t), signer.Authority(t, "Fictional hospital's proxy")
	// Squid checks the site's certificate against names only, not against addresses.
	site, issuer := httptest.NewUnstartedServer(s.secure.Config.Handler), signer.Authority(t, "Fictional public issuer")
	identity := issuer.Issue(t, "localhost", func(c *x509.Certificate) {
		c.DNSNames, c.KeyUsage = []string{"localhost"}, x509.KeyUsageDigitalSignature|x509.KeyUsageKeyEncipherment
	})
	site.TLS = &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{identity.Certificate.Raw}, PrivateKey: identity.Key}}}
	site.StartTLS()
	defer site.Close()
	site.URL, s.secure = strings.Replace(site.URL, "127.0.0.1", "localhost", 1), site
	block := func(label string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: label, Bytes: der}))
	}
	ca := put(t, dir, "ca.pem", block("CERTIFICATE", own.Certificate.Raw)+block("PRIVATE KEY", testkit.Must(x509.MarshalPKCS8PrivateKey(own.Key))))
	port := squid(t, "ssl-bump generate-host-certificates=on tls-cert="+ca, fmt.Sprintf(`sslcrtd_program %s
sslcrtd_children 1
tls_outgoing_options cafile=%s
acl first at_step SslBump1
ssl_bump stare first
ssl_bump bump all
http_access allow all`, testkit.Tool(t, "/usr/lib/squid/security_file_certgen"), put(t, dir, "site.pem", block("CERTIFICATE", issuer.Certificate.Raw))))
	if _, err := s.post(s.transport(via(port, "", "")...), s.secure.URL); err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("trusting only the site's own certificate: %v", err)
	}
	store := filepath.Join(dir, "truststore.jks")
	testkit.Run(t, "keytool", "-importcert", "-noprompt", "-storetype", "JKS", "-keystore", store, "-storepass", "fictional", "-file", own.CertificateFile(t))
	s.wantReached(via(port, "", "", "truststore_location="+store, "truststore_password=fictional")...)
}

func TestSOCKS(t *testing.T) {
	t.Parallel()
	s, address := newSites(t), testkit.FreeAddress(t)
	_, port, _ := net.SplitHostPort(address)
	testkit.Serve(t, address, "microsocks", "-i", "127.0.0.1", "-p", port, "-u", "apotheek", "-P", "hunter2")
	s.wantReached("socksProxyHost=127.0.0.1", "socksProxyPort="+port, "java.net.socks.username=apotheek", "java.net.socks.password=hunter2")
	s.wantReached("http.proxyHost=socks5://apotheek:hunter2@"+address, "https.proxyHost=socks://apotheek:hunter2@"+address)
	s.wantRefused("socksProxyHost="+address, "java.net.socks.username=apotheek", "java.net.socks.password=hunter3")
}
