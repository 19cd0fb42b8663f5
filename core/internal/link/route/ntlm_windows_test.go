package route

import (
	"bytes"
	"net/url"
	"strings"
	"syscall"
	"testing"

	"github.com/alexbrainman/sspi"
)

func TestNTLMIsLookedForWhenAProxyAsksForIt(t *testing.T) {
	in, err := startNative(ntlm, &url.URL{Host: "proxy"})
	if _, absent := sspi.QueryPackageInfo(sspi.NTLMSP_NAME); absent != nil {
		if t.Log("this system has no NTLM"); err == nil || !strings.Contains(err.Error(), "Windows cannot log in to the proxy") {
			t.Errorf("without NTLM: %v", err)
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	defer in.release()
	const noCredentials = syscall.Errno(0x8009030e)
	token, err := in.next(nil)
	if err != nil && strings.Contains(err.Error(), noCredentials.Error()) {
		t.Skip("this account has no credentials")
	}
	if err != nil || !bytes.HasPrefix(token, []byte("NTLMSSP\x00\x01")) {
		t.Errorf("the first token: %q, %v", token, err)
	}
}
