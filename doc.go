// Package linpoint is a library of concurrent data structures that can show
// that they are correct. This package holds only the benchmarks that compare
// them; import the packages below it.
//
// The structures:
//
//   - [github.com/linpoint/linpoint/treiber], a lock-free stack
//   - [github.com/linpoint/linpoint/hsystack], a lock-free stack with elimination
//   - [github.com/linpoint/linpoint/msqueue], a lock-free queue
//   - [github.com/linpoint/linpoint/lazyset], ordered sets with lookups that take no lock
//   - [github.com/linpoint/linpoint/flatcombine], flat combining over any sequential object
//
// The means to check them, and your own:
//
//   - [github.com/linpoint/linpoint/history] records histories and checks them
//     for linearizability
//   - [github.com/linpoint/linpoint/history/spec] has the common specifications
//   - [github.com/linpoint/linpoint/history/lintest] tests a structure in one call
//   - [github.com/linpoint/linpoint/history/explore] tries every schedule, and
//     classifies progress
//   - [github.com/linpoint/linpoint/history/callback] checks methods that call back
//   - [github.com/linpoint/linpoint/history/format] reads and writes history files
//   - [github.com/linpoint/linpoint/history/report] shows results as text and HTML
//
// The command [github.com/linpoint/linpoint/cmd/linpoint] is a thin layer over them.
package linpoint
