//go:build !linux

package account

// idsAreTheMachines is true where there are no user namespaces.
func idsAreTheMachines() bool { return true }
