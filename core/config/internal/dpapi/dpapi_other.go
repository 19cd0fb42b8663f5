//go:build !windows

package dpapi

import "errors"

// Available reports whether this system has the protection.
const Available = false

// Protect fails.
func Protect([]byte) ([]byte, error) { return nil, errors.ErrUnsupported }

// Unprotect fails.
func Unprotect([]byte) ([]byte, error) { return nil, errors.ErrUnsupported }
