package exactjson

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

var boolCodec = codec{
	func(e *Encoder, v reflect.Value) { e.Bytes = strconv.AppendBool(e.Bytes, v.Bool()) },
	func(d *Decoder, v reflect.Value) {
		if d.word("true") {
			v.SetBool(true)
		} else if !d.word("false") {
			d.unexpected("true or false")
		}
	},
}

var intCodec = codec{
	func(e *Encoder, v reflect.Value) { e.Bytes = strconv.AppendInt(e.Bytes, v.Int(), 10) },
	func(d *Decoder, v reflect.Value) {
		text := d.number()
		n, err := strconv.ParseInt(string(text), 10, 64)
		d.fits(text, v, err == nil && !v.OverflowInt(n))
		v.SetInt(n)
	},
}

var uintCodec = codec{
	func(e *Encoder, v reflect.Value) { e.Bytes = strconv.AppendUint(e.Bytes, v.Uint(), 10) },
	func(d *Decoder, v reflect.Value) {
		text := d.number()
		n, err := strconv.ParseUint(string(text), 10, 64)
		d.fits(text, v, err == nil && !v.OverflowUint(n))
		v.SetUint(n)
	},
}

func (d *Decoder) fits(text []byte, v reflect.Value, ok bool) {
	if !ok {
		d.Fail(fmt.Errorf("%.40s is not a valid %v", text, v.Kind()))
	}
}

// Floats always have a point or an exponent, so that they differ from integers.
var floatCodec = codec{
	func(e *Encoder, v reflect.Value) { e.float(v.Float(), v.Type().Bits()) },
	func(d *Decoder, v reflect.Value) {
		var text []byte
		if d.peek() == '{' {
			text = d.wrapped("float")
		} else {
			text = d.number()
		}
		f, err := strconv.ParseFloat(string(text), v.Type().Bits())
		d.fits(text, v, err == nil)
		v.SetFloat(f)
	},
}

func (e *Encoder) float(f float64, bits int) {
	switch text := strconv.FormatFloat(f, 'g', -1, bits); {
	case math.IsNaN(f) || math.IsInf(f, 0):
		e.wrapped("float", text)
	case strings.ContainsAny(text, ".e"):
		e.raw(text)
	default:
		e.raw(text + ".0")
	}
}

// wrapped writes an object with the one key name.
func (e *Encoder) wrapped(name, text string) {
	e.nested("{", "}", func() { e.raw(`"` + name + `":"` + text + `"`) })
}

// wrapped reads an object with the one key name, and returns its string.
func (d *Decoder) wrapped(name string) []byte {
	d.expect('{')
	if key := d.quoted(); string(key) != name {
		d.Fail(fmt.Errorf("expected the key %q, not %.40q", name, key))
	}
	d.expect(':')
	text := d.quoted()
	d.expect('}')
	return text
}

// stringCodec shares the first short strings that it reads, since methods and sites
// are few and come in every line.
func stringCodec() codec {
	known := map[string]string{}
	return codec{
		func(e *Encoder, v reflect.Value) { e.string(v.String()) },
		func(d *Decoder, v reflect.Value) {
			text := d.string()
			s, ok := known[string(text)]
			if !ok {
				d.keep(len(text))
				s = string(text)
				if len(known) < 256 && len(s) <= 64 {
					known[s] = s
				}
			}
			v.SetString(s)
		},
	}
}

var bytesCodec = codec{
	func(e *Encoder, v reflect.Value) { e.string(string(v.Bytes())) },
	func(d *Decoder, v reflect.Value) {
		v.SetBytes(append([]byte{}, d.string()...))
		d.keep(v.Len())
	},
}

func (e *Encoder) string(s string) {
	if !utf8.ValidString(s) {
		e.wrapped("hex", hex.EncodeToString([]byte(s)))
		return
	}
	e.raw(`"`)
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			e.Bytes = append(e.Bytes, '\\', byte(r))
		case r < ' ' || r > '~' && r <= 0xffff && (r == utf8.RuneError || !unicode.IsPrint(r)):
			e.Bytes = fmt.Appendf(e.Bytes, `\u%04x`, r)
		default:
			e.Bytes = utf8.AppendRune(e.Bytes, r)
		}
	}
	e.raw(`"`)
}

func (d *Decoder) string() []byte {
	if d.peek() != '{' {
		return d.quoted()
	}
	text, err := hex.AppendDecode(nil, d.wrapped("hex"))
	if err != nil {
		d.Fail(err)
	}
	return text
}

func enumCodec(names []string) codec {
	return codec{
		func(e *Encoder, v reflect.Value) {
			if v.Uint() >= uint64(len(names)) {
				e.fail(fmt.Errorf("%d is not a valid %v", v.Uint(), v.Type()))
				return
			}
			e.string(names[v.Uint()])
		},
		func(d *Decoder, v reflect.Value) {
			text := d.quoted()
			at := slices.Index(names, string(text))
			if at < 0 {
				d.Fail(fmt.Errorf("%.40q is not one of %s", text, strings.Join(names, ", ")))
			}
			v.SetUint(uint64(at))
		},
	}
}

// anyCodec keeps the dynamic types that JSON can tell apart.
var anyCodec = codec{
	func(e *Encoder, v reflect.Value) {
		switch x := v.Interface().(type) {
		case bool:
			boolCodec.encode(e, v.Elem())
		case int:
			intCodec.encode(e, v.Elem())
		case float64:
			e.float(x, 64)
		case string:
			e.string(x)
		default:
			e.fail(fmt.Errorf("a value of type %T in an interface cannot be stored exactly; only bool, int, float64 and string can", x))
		}
	},
	func(d *Decoder, v reflect.Value) {
		read := func(c codec, zero any) {
			x := reflect.New(reflect.TypeOf(zero)).Elem()
			c.decode(d, x)
			v.Set(x)
		}
		c := d.peek()
		ahead := *d
		switch {
		case c == 't' || c == 'f':
			read(boolCodec, false)
		case c == '"' || ahead.accept('{') && string(ahead.quoted()) == "hex":
			v.Set(reflect.ValueOf(string(d.string())))
			d.keep(v.Elem().Len())
		case c == '{' || bytes.ContainsAny(ahead.number(), ".eE"):
			read(floatCodec, 0.0)
		default:
			read(intCodec, 0)
		}
	},
}
