package route

import "net/url"

var FromWindowsLists = fromWindowsLists

// Show gives "" for no proxy.
func Show(through *url.URL) string {
	if through == nil {
		return ""
	}
	return through.String()
}
