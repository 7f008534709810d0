// Package explore holds the deterministic scheduler, its clock and watchdog, and
// the inference of linearization points from its runs.
//
// Its packages may import history, check, record and same. They know no structure.
package explore
