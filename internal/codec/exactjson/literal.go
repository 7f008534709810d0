package exactjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// A Literal stands for a value whose type is not known. It is the value's JSON
// in a canonical form, so that equal values have equal literals. The empty
// Literal is the zero value, which an encoder leaves out of a struct.
type Literal string

// String returns the JSON, or "zero".
func (l Literal) String() string {
	if l == "" {
		return "zero"
	}
	return string(l)
}

var literalCodec = codec{
	func(e *Encoder, v reflect.Value) { e.raw(v.String()) },
	func(d *Decoder, v reflect.Value) {
		v.SetString(d.Literal())
		d.keep(v.Len())
	},
}

// Literal reads any value, and returns its canonical form.
func (d *Decoder) Literal() string {
	var items []string
	var e Encoder
	switch d.peek() {
	case '{':
		d.Object(func(key []byte) {
			e.Bytes = e.Bytes[:0]
			e.string(string(key))
			items = append(items, string(e.Bytes)+":"+d.Literal())
		})
		slices.Sort(items)
		return "{" + strings.Join(items, ",") + "}"
	case '[':
		d.list('[', ']', func() { items = append(items, d.Literal()) })
		return "[" + strings.Join(items, ",") + "]"
	case '"':
		e.string(string(d.quoted()))
		return string(e.Bytes)
	}
	for _, w := range []string{"true", "false", "null"} {
		if d.word(w) {
			return w
		}
	}
	text := d.number()
	if !json.Valid(text) {
		d.Fail(fmt.Errorf("%.40s is not a valid number", text))
	}
	if !bytes.ContainsAny(text, ".eE") && string(text) != "-0" {
		return string(text)
	}
	f, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		d.Fail(fmt.Errorf("%.40s is out of range", text))
	} else if f == 0 && math.Signbit(f) {
		d.Fail(errors.New("a negative zero cannot be compared without its Go type"))
	}
	e.float(f, 64)
	return string(e.Bytes)
}
