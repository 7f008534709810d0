// Package porcupine compares the checker with github.com/anishathalye/porcupine,
// for verdicts and for speed.
package porcupine
