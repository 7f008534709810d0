// Package lockfree holds what the structures share: the list of the two stacks,
// the parking of waiters, and back-off.
//
// Its packages may import history, record and pad. Every program that uses a
// structure links them, so they import nothing else of this module.
package lockfree
