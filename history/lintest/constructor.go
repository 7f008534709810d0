package lintest

import (
	"io"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"github.com/linpoint/linpoint/internal/explore/scenario"
)

// A constructor is a user's func() T, with T erased.
type constructor struct {
	new  func() any // nil if the user's was
	name string     // for the source of a regression test
}

// erase names f as it was declared, or by fallback if it is a function literal, a
// method or an instance of a generic function.
func erase[T any](f func() T, fallback string) constructor {
	if f == nil {
		return constructor{name: fallback}
	}
	name := runtime.FuncForPC(reflect.ValueOf(f).Pointer()).Name()
	_, name, _ = strings.Cut(name[strings.LastIndex(name, "/")+1:], ".")
	if !scenario.IsName(name) {
		name = fallback
	}
	return constructor{func() any { return f() }, name}
}

// sample returns a closed object whose type can be examined, or fails the test.
func (c constructor) sample(t testing.TB) (v any, ok bool) {
	t.Helper()
	if c.new != nil {
		v = c.new()
	}
	if v == nil {
		t.Errorf("lintest: %s is nil, or returned nil", c.name)
	} else if done := closer(v); done != nil {
		done()
	}
	return v, v != nil
}

// closer returns the Close method of v, or nil.
func closer(v any) func() {
	switch c := v.(type) {
	case io.Closer:
		return func() { _ = c.Close() } // no specification says what it returns
	case interface{ Close() }:
		return c.Close
	}
	return nil
}
