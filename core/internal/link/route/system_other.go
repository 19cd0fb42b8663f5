//go:build !windows

package route

import (
	"context"
	"net/url"
)

// nativeProxy gives none: here the environment's variables are all that the system has.
func nativeProxy(context.Context, *url.URL) (*url.URL, error) { return nil, nil }
