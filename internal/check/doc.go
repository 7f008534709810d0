// Package check holds the engines that decide linearizability (replay, monitor and
// search), their data structures, and the forms in which they see a specification.
//
// The engines know operations by index, and so are compiled once for all models.
// Its packages may import same, and nothing else of this module: history imports them.
package check
