package sync

import (
	"fmt"
	"reflect"
	"runtime"
	"unsafe"
)

// fieldOf returns a function that finds a private field in an Original, for what
// its methods cannot tell. That returns nil if the object is nil, or if this
// version of Go has no such field; an overwritten object then goes unnoticed.
func fieldOf[Original, F any](name string) func(object unsafe.Pointer) *F {
	field, ok := reflect.TypeFor[Original]().FieldByName(name)
	ok = ok && field.Type.Size() == reflect.TypeFor[F]().Size()
	return func(object unsafe.Pointer) *F {
		if !ok || object == nil {
			return nil
		}
		return (*F)(unsafe.Add(object, field.Offset))
	}
}

// caller returns the place that called into this package, which is depth calls
// above the function that asks.
func caller(depth int) string {
	_, file, line, _ := runtime.Caller(1 + depth)
	return fmt.Sprintf("%s:%d", file, line)
}
