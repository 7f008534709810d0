// Package pad controls where contended words lie in memory.
// It imports nothing of this module.
package pad

import "sync/atomic"

// Line separates two fields. It is two 64-byte lines long because x86
// prefetches lines in pairs and some arm64 cores have 128-byte lines.
type Line [128]byte

// Align64 aligns the field after it to 8 bytes. The 64-bit types of
// go.uber.org/atomic need that on 32-bit platforms and do not ask for it.
type Align64 [0]atomic.Int64
