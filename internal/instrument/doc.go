// Package instrument holds "linpoint test": the driver of the go command, the
// rewriter of source files, and the twins of sync and sync/atomic that rewritten
// code runs on.
//
// Its packages may import explore, record and printable. Only the driver
// may import golang.org/x/tools, which users' tests must not need.
package instrument
