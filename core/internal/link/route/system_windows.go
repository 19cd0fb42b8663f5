package route

import (
	"context"
	"net/url"
	"unsafe"

	"golang.org/x/sys/windows"

	"tsdesk/internal/ground/say"
)

var (
	winhttp           = windows.NewLazySystemDLL("winhttp.dll")
	getAccountProxy   = winhttp.NewProc("WinHttpGetIEProxyConfigForCurrentUser")
	getMachineProxy   = winhttp.NewProc("WinHttpGetDefaultProxyConfiguration")
	getProxyForURL    = winhttp.NewProc("WinHttpGetProxyForUrl")
	openSession       = winhttp.NewProc("WinHttpOpen")
	closeSession      = winhttp.NewProc("WinHttpCloseHandle")
	freeWindowsMemory = windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalFree")
)

// accountSettings is WINHTTP_CURRENT_USER_IE_PROXY_CONFIG.
type accountSettings struct {
	detect                  int32
	script, proxies, bypass *uint16
}

// proxyInfo is WINHTTP_PROXY_INFO.
type proxyInfo struct {
	access          uint32
	proxies, bypass *uint16
}

// scriptOptions is WINHTTP_AUTOPROXY_OPTIONS.
type scriptOptions struct {
	flags, detectBy   uint32
	script            *uint16
	_                 uintptr
	_                 uint32
	logInIfChallenged int32
}

const (
	accessDirect       = 1
	flagDetect         = 1
	flagScript         = 2
	detectByDHCPAndDNS = 3
)

// nativeProxy goes by this account's Internet options: their script, then their fixed proxy. After those it takes
// the machine's (netsh winhttp), which is the only one that a service's account usually has.
func nativeProxy(ctx context.Context, address *url.URL) (*url.URL, error) {
	type answer struct {
		proxies, bypass string
		err             error
	}
	answers := make(chan answer, 1)
	go func() { // looking for a script can take long, and cannot be interrupted
		proxies, bypass, err := windowsLists(address)
		answers <- answer{proxies, bypass, err}
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case a := <-answers:
		if a.err != nil {
			return nil, a.err
		}
		return fromWindowsLists(a.proxies, a.bypass, address)
	}
}

func windowsLists(address *url.URL) (proxies, bypass string, err error) {
	var account accountSettings
	_, _, _ = getAccountProxy.Call(uintptr(unsafe.Pointer(&account))) // an account without settings leaves it empty
	script, proxies, bypass := take(account.script), take(account.proxies), take(account.bypass)
	if account.detect != 0 || script != "" {
		info, scriptErr := runScript(script, account.detect != 0, address)
		if scriptErr == nil {
			return take(info.proxies), take(info.bypass), nil
		} else if script != "" { // detection is on by default, and mostly finds nothing
			err = say.Errorf("Windows could not run its proxy script: %w", scriptErr)
		}
	}
	if proxies == "" {
		var machine proxyInfo
		_, _, _ = getMachineProxy.Call(uintptr(unsafe.Pointer(&machine))) // likewise
		proxies, bypass = take(machine.proxies), take(machine.bypass)
	}
	if proxies != "" {
		err = nil
	}
	return proxies, bypass, err
}

func runScript(script string, detect bool, address *url.URL) (info proxyInfo, err error) {
	options := scriptOptions{logInIfChallenged: 1}
	if detect {
		options.flags, options.detectBy = flagDetect, detectByDHCPAndDNS
	}
	if script != "" {
		options.flags |= flagScript
		if options.script, err = windows.UTF16PtrFromString(script); err != nil {
			return info, err
		}
	}
	target, err := windows.UTF16PtrFromString(address.String())
	if err != nil {
		return info, err
	}
	session, _, err := openSession.Call(0, accessDirect, 0, 0, 0)
	if session == 0 {
		return info, err
	}
	defer closeSession.Call(session) //nolint:errcheck // nothing can be done about it
	if ok, _, err := getProxyForURL.Call(session, uintptr(unsafe.Pointer(target)), uintptr(unsafe.Pointer(&options)), uintptr(unsafe.Pointer(&info))); ok == 0 {
		return info, err
	}
	return info, nil
}

// take copies a string that Windows allocated, and frees it.
func take(text *uint16) string {
	if text == nil {
		return ""
	}
	defer freeWindowsMemory.Call(uintptr(unsafe.Pointer(text))) //nolint:errcheck // nothing can be done about it
	return windows.UTF16PtrToString(text)
}
