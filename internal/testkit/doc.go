// Package testkit holds what this module's tests and benchmarks share.
//
// Its packages may import any other. Only tests may import them.
package testkit
