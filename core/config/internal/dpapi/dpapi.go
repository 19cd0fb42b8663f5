// Package dpapi encrypts with a key that Windows keeps for the machine.
package dpapi
