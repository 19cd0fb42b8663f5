// Package release says which release of tsdesk this is.
package release

// Version is the one in FyneApp.toml. Building a package sets it again.
var Version = "0.1.0"
