package hook

import (
	"reflect"
	"unsafe"

	"github.com/linpoint/linpoint/internal/instrument/twin"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// A Thread is what a go statement of a controlled goroutine is about to start.
type Thread struct {
	e     *twin.Exploration
	start func(body func())
}

// NewThread precedes the operands of a go statement of a controlled goroutine.
func NewThread() *Thread {
	e := twin.Current()
	return &Thread{e, e.Prepare()}
}

// Start runs body on the thread. It is a step of the caller, and never blocks.
func (t *Thread) Start(body func()) {
	t.start(body)
	t.e.Do(seam.Wake, "go", unsafe.Pointer(t), nil)
}

// Intercept replaces the function that p points to by one that starts the thread
// with a call of it, and returns zero values.
func (t *Thread) Intercept(p any) {
	variable := reflect.ValueOf(p).Elem()
	f := reflect.ValueOf(variable.Interface())
	signature := variable.Type()
	variable.Set(reflect.MakeFunc(signature, func(args []reflect.Value) []reflect.Value {
		t.Start(func() {
			switch {
			case f.IsNil():
				panic("go of nil func value") // on the new thread, where nothing can recover it
			case signature.IsVariadic():
				f.CallSlice(args)
			default:
				f.Call(args)
			}
		})
		results := make([]reflect.Value, signature.NumOut())
		for i := range results {
			results[i] = reflect.Zero(signature.Out(i))
		}
		return results
	}))
}
