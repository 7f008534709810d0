// Package unmodified runs "linpoint test" on published libraries, and on modules
// that are laid out in each way that the go command allows.
package unmodified
