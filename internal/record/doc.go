// Package record holds what lies under a recording: the ring that takes its
// entries, the seam at which a scheduler controls recorded code, and the steps
// that a scheduler adds to a report.
//
// Its packages may import pad, and nothing else of this module.
package record
