// Package check holds what decides linearizability. Package decide picks among the
// engines (monitor and search) where replay cannot follow the points, verify confirms
// every pass, ownership balances transfers, and live checks a running program with
// their help. The others are their data structures, and the forms in which they see
// a specification.
//
// The engines know operations by index, and so are compiled once for all models.
// Its packages may import same, and nothing else of this module: history imports them.
package check
