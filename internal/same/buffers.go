package same

import (
	"reflect"
	"unsafe"
)

// Buffers returns a function that visits the memory of each slice that a T holds, in
// itself or in its fields, or nil if it has none. It follows no pointer or interface.
func Buffers[T any]() func(v *T, visit func([]byte)) {
	type field struct{ offset, elementSize uintptr }
	var fields []field
	var find func(t reflect.Type, offset uintptr)
	find = func(t reflect.Type, offset uintptr) {
		switch t.Kind() {
		case reflect.Slice:
			fields = append(fields, field{offset, t.Elem().Size()})
		case reflect.Struct:
			for i := range t.NumField() {
				find(t.Field(i).Type, offset+t.Field(i).Offset)
			}
		}
	}
	find(reflect.TypeFor[T](), 0)
	if fields == nil {
		return nil
	}
	return func(v *T, visit func([]byte)) {
		for _, f := range fields {
			// Every slice has the header of a slice of bytes.
			s := *(*[]byte)(unsafe.Add(unsafe.Pointer(v), f.offset))
			if size := uintptr(len(s)) * f.elementSize; size > 0 {
				visit(unsafe.Slice(unsafe.SliceData(s), size))
			}
		}
	}
}
