// Package pad keeps contended words on cache lines of their own.
package pad

// Line separates two fields. It is two 64-byte lines long because x86
// prefetches lines in pairs and some arm64 cores have 128-byte lines.
type Line [128]byte
