// Package codec holds the encodings that history files are written in.
//
// Its packages know nothing of histories, and import nothing of this module.
package codec
