// Package exactjson writes Go values as JSON that reads back as the same
// values, and refuses those that would not. Package json rounds integers in
// interfaces, replaces bytes that are not UTF-8, skips unexported fields and
// cannot write NaN, any of which could change a verdict.
package exactjson

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"
)

// An Encoder collects JSON.
type Encoder struct {
	Bytes []byte
	// Err is the first error.
	Err   error
	depth int
}

func (e *Encoder) fail(err error) {
	if e.Err == nil {
		e.Err = err
	}
}

func (e *Encoder) raw(s string) { e.Bytes = append(e.Bytes, s...) }

// nested calls items between two brackets. The limit also ends a cycle, and
// leaves room for the record that the caller puts around what is encoded.
func (e *Encoder) nested(open, end string, items func()) {
	e.depth++
	if e.depth > MaxDepth+envelope-1 {
		e.fail(errTooDeep)
	}
	if e.Err == nil {
		e.raw(open)
		items()
		e.Bytes = append(bytes.TrimSuffix(e.Bytes, []byte(",")), end...)
	}
	e.depth--
}

// A Codec writes and reads values of type T, on one goroutine at a time.
type Codec[T any] struct{ c *codec }

// A codec works on addressable values. It decodes into a zero value.
type codec struct {
	encode func(*Encoder, reflect.Value)
	decode func(*Decoder, reflect.Value)
}

// A Schema adjusts the codec of a struct.
type Schema struct {
	// Required fields are always written and must be present. Other fields are
	// left out when zero. Skipped fields are neither written nor read.
	Required, Skipped []string
	// Names gives the names of the values of unsigned types, from 0 up.
	Names map[reflect.Type][]string
}

// For returns the codec of T.
func For[T any](schema Schema) Codec[T] {
	c := compiler{schema: schema, root: reflect.TypeFor[T](), done: map[reflect.Type]*codec{}}
	return Codec[T]{c.codec(c.root)}
}

// Encode appends *v to e.
func (c Codec[T]) Encode(e *Encoder, v *T) { c.c.encode(e, reflect.ValueOf(v).Elem()) }

// Decode reads *v, which must be zero.
func (c Codec[T]) Decode(d *Decoder, v *T) { c.c.decode(d, reflect.ValueOf(v).Elem()) }

type compiler struct {
	schema Schema
	root   reflect.Type
	done   map[reflect.Type]*codec
}

func (c compiler) codec(t reflect.Type) *codec {
	if c.done[t] == nil {
		known := new(codec) // before compiling, for types that contain themselves
		c.done[t] = known
		*known = c.compile(t)
	}
	return c.done[t]
}

func (c compiler) compile(t reflect.Type) codec {
	if names := c.schema.Names[t]; names != nil {
		return enumCodec(names)
	}
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[Literal]():
		return literalCodec
	case t.Kind() == reflect.Bool:
		return boolCodec
	case zero.CanInt():
		return intCodec
	case zero.CanUint():
		return uintCodec
	case zero.CanFloat():
		return floatCodec
	case t.Kind() == reflect.String:
		return stringCodec()
	case t.Kind() == reflect.Struct:
		return c.structure(t)
	case t.Kind() == reflect.Array:
		return c.sequence(t)
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return nullable(bytesCodec)
	case t.Kind() == reflect.Slice:
		return nullable(c.sequence(t))
	case t.Kind() == reflect.Map:
		return nullable(c.pairs(t))
	case t.Kind() == reflect.Interface && t.NumMethod() == 0:
		return nullable(anyCodec)
	}
	// A pointer would lose its identity, and an interface its dynamic type.
	return nullable(refusal(fmt.Errorf("a value of type %v cannot be stored exactly", t)))
}

func refusal(err error) codec {
	return codec{
		func(e *Encoder, _ reflect.Value) { e.fail(err) },
		func(d *Decoder, _ reflect.Value) { d.Fail(err) },
	}
}

func nullable(c codec) codec {
	return codec{
		func(e *Encoder, v reflect.Value) {
			if v.IsZero() {
				e.raw("null")
			} else {
				c.encode(e, v)
			}
		},
		func(d *Decoder, v reflect.Value) {
			if !d.word("null") {
				c.decode(d, v)
			}
		},
	}
}

type field struct {
	*codec
	name     string
	index    int
	required bool
}

// in returns the field of v, settable even if it is not exported.
func (f *field) in(v reflect.Value) reflect.Value {
	v = v.Field(f.index)
	if !v.CanSet() {
		return reflect.NewAt(v.Type(), unsafe.Pointer(v.UnsafeAddr())).Elem()
	}
	return v
}

// structure writes a struct as an object, with the field names in lower case.
func (c compiler) structure(t reflect.Type) codec {
	var fields []field
	var required uint64
	for i := range t.NumField() {
		name := strings.ToLower(t.Field(i).Name)
		if name == "_" || t == c.root && slices.Contains(c.schema.Skipped, name) {
			continue
		}
		if len(fields) == 64 || slices.ContainsFunc(fields, func(f field) bool { return f.name == name }) {
			return refusal(fmt.Errorf("%v has more than 64 fields, or two that differ only in case", t))
		}
		f := field{c.codec(t.Field(i).Type), name, i, t == c.root && slices.Contains(c.schema.Required, name)}
		if f.required {
			required |= 1 << len(fields)
		}
		fields = append(fields, f)
	}
	encode := func(e *Encoder, v reflect.Value) {
		e.nested("{", "}", func() {
			for i := range fields {
				f := &fields[i]
				start := len(e.Bytes)
				e.Bytes = append(append(append(e.Bytes, '"'), f.name...), `":`...)
				value := f.in(v)
				at := len(e.Bytes)
				f.encode(e, value)
				// A negative zero counts as zero for package reflect.
				if !f.required && value.IsZero() && !bytes.Contains(e.Bytes[at:], []byte("-")) {
					e.Bytes = e.Bytes[:start]
				} else {
					e.raw(",")
				}
			}
		})
	}
	decode := func(d *Decoder, v reflect.Value) {
		var seen uint64
		d.Object(func(key []byte) {
			i := 0
			for i < len(fields) && fields[i].name != string(key) {
				i++
			}
			switch {
			case i == len(fields):
				d.Fail(fmt.Errorf("unknown field %.40q", key))
			case seen&(1<<i) != 0:
				d.Fail(fmt.Errorf("the field %q is given twice", key))
			default:
				seen |= 1 << i
				fields[i].decode(d, fields[i].in(v))
			}
		})
		for i := 0; required&^seen != 0 && i < len(fields); i++ {
			if required&^seen&(1<<i) != 0 {
				d.Fail(fmt.Errorf("the field %q is missing", fields[i].name))
			}
		}
	}
	return codec{encode, decode}
}

// sequence writes a slice or an array as an array.
func (c compiler) sequence(t reflect.Type) codec {
	item := c.codec(t.Elem())
	encode := func(e *Encoder, v reflect.Value) {
		e.nested("[", "]", func() {
			for i := range v.Len() {
				item.encode(e, v.Index(i))
				e.raw(",")
			}
		})
	}
	decode := func(d *Decoder, v reflect.Value) {
		if t.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(t, 0, 0))
		}
		n := 0
		d.list('[', ']', func() {
			if t.Kind() == reflect.Slice {
				d.keep(int(t.Elem().Size()))
				v.Set(reflect.Append(v, reflect.Zero(t.Elem())))
			}
			n++
			if n <= v.Len() {
				item.decode(d, v.Index(n-1))
			} else {
				d.unexpected("the end of a " + t.String())
			}
		})
		if n < v.Len() {
			d.Fail(fmt.Errorf("too few items for a %v", t))
		}
	}
	return codec{encode, decode}
}

// pairs writes a map as a sorted array of [key, value].
func (c compiler) pairs(t reflect.Type) codec {
	key, item := c.codec(t.Key()), c.codec(t.Elem())
	encode := func(e *Encoder, m reflect.Value) {
		e.nested("[", "]", func() {
			var pairs []string
			start := len(e.Bytes)
			k, v := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
			for it := m.MapRange(); it.Next(); e.Bytes = e.Bytes[:start] {
				k.SetIterKey(it)
				v.SetIterValue(it)
				e.nested("[", "]", func() { key.encode(e, k); e.raw(","); item.encode(e, v) })
				pairs = append(pairs, string(e.Bytes[start:]))
			}
			slices.Sort(pairs)
			e.raw(strings.Join(pairs, ","))
		})
	}
	decode := func(d *Decoder, m reflect.Value) {
		const emptyMap = 48
		d.keep(emptyMap)
		m.Set(reflect.MakeMap(t))
		d.list('[', ']', func() {
			// A map makes room for eight entries at a time.
			if m.Len()%8 == 0 {
				d.keep(8 * int(t.Key().Size()+t.Elem().Size()+8))
			}
			k, v := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
			d.expect('[')
			key.decode(d, k)
			d.expect(',')
			item.decode(d, v)
			d.expect(']')
			m.SetMapIndex(k, v)
		})
	}
	return codec{encode, decode}
}
