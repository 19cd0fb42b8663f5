package dpapi

import (
	"bytes"
	"unsafe"

	"golang.org/x/sys/windows"
)

// Available reports whether this system has the protection.
const Available = true

// Protect encrypts for every account of this machine: the service and the people at the window read the same settings.
func Protect(secret []byte) ([]byte, error) {
	return call(secret, func(in, out *windows.DataBlob) error {
		return windows.CryptProtectData(in, nil, nil, 0, nil, windows.CRYPTPROTECT_LOCAL_MACHINE|windows.CRYPTPROTECT_UI_FORBIDDEN, out)
	})
}

// Unprotect decrypts what Protect gave on this machine.
func Unprotect(sealed []byte) ([]byte, error) {
	return call(sealed, func(in, out *windows.DataBlob) error {
		return windows.CryptUnprotectData(in, nil, nil, 0, nil, windows.CRYPTPROTECT_UI_FORBIDDEN, out)
	})
}

func call(data []byte, convert func(in, out *windows.DataBlob) error) ([]byte, error) {
	var out windows.DataBlob
	if err := convert(&windows.DataBlob{Size: uint32(len(data)), Data: unsafe.SliceData(data)}, &out); err != nil {
		return nil, err
	}
	result := bytes.Clone(unsafe.Slice(out.Data, out.Size))
	_, err := windows.LocalFree(windows.Handle(unsafe.Pointer(out.Data)))
	return result, err
}
