package hook

import (
	"reflect"

	"github.com/linpoint/linpoint/internal/instrument/twin"
)

// Select stands in for [reflect.Select].
func Select(cases []reflect.SelectCase) (chosen int, recv reflect.Value, recvOK bool) {
	e := twin.Current()
	if e == nil {
		return reflect.Select(cases)
	}
	validate(cases)
	ops, fallback := make([]twin.Case, len(cases)), -1
	for i, c := range cases {
		switch {
		case c.Dir == reflect.SelectDefault:
			fallback = i
		case c.Dir == reflect.SelectRecv:
			ops[i].Chan = c.Chan
		case c.Chan.IsValid():
			ops[i] = twin.Case{Chan: c.Chan, Send: reflect.New(c.Chan.Type().Elem()).Elem()}
			ops[i].Send.Set(c.Send)
		}
	}
	chosen, recv, recvOK = e.Select("select", ops, fallback < 0)
	if chosen < 0 {
		return fallback, reflect.Value{}, false
	}
	return chosen, recv, recvOK && !ops[chosen].Send.IsValid()
}

// validate panics as reflect.Select does, by trying the cases on nil channels of their types.
func validate(cases []reflect.SelectCase) {
	harmless, hasDefault := make([]reflect.SelectCase, len(cases), len(cases)+1), false
	for i, c := range cases {
		if c.Chan.Kind() == reflect.Chan && c.Chan.CanInterface() {
			c.Chan = reflect.Zero(c.Chan.Type())
		}
		harmless[i] = c
		hasDefault = hasDefault || c.Dir == reflect.SelectDefault
	}
	if !hasDefault {
		harmless = append(harmless, reflect.SelectCase{Dir: reflect.SelectDefault})
	}
	reflect.Select(harmless)
}

// MakeChan stands in for [reflect.MakeChan].
func MakeChan(t reflect.Type, buffer int) reflect.Value {
	ch := reflect.MakeChan(t, buffer)
	if e := twin.Current(); e != nil {
		e.Made(ch)
	}
	return ch
}

// A Value has the methods of [reflect.Value] that use a channel.
type Value reflect.Value

// try is an operation under the scheduler. If v cannot do it, it panics in other words than the original.
func (v Value) try(dir reflect.SelectDir, x reflect.Value, block bool) (_ reflect.Value, ok, done bool) {
	cases := []reflect.SelectCase{{Dir: dir, Chan: reflect.Value(v), Send: x}, {Dir: reflect.SelectDefault}}
	if block {
		cases = cases[:1]
	}
	chosen, recv, ok := Select(cases)
	return recv, ok, chosen == 0
}

func (v Value) controlled() bool { return Controlled() && reflect.Value(v).Kind() == reflect.Chan }

func (v Value) Send(x reflect.Value) {
	if v.controlled() {
		v.try(reflect.SelectSend, x, true)
	} else {
		reflect.Value(v).Send(x)
	}
}

func (v Value) TrySend(x reflect.Value) bool {
	if !v.controlled() {
		return reflect.Value(v).TrySend(x)
	}
	_, _, done := v.try(reflect.SelectSend, x, false)
	return done
}

func (v Value) Recv() (reflect.Value, bool) {
	if !v.controlled() {
		return reflect.Value(v).Recv()
	}
	x, ok, _ := v.try(reflect.SelectRecv, reflect.Value{}, true)
	return x, ok
}

func (v Value) TryRecv() (reflect.Value, bool) {
	if !v.controlled() {
		return reflect.Value(v).TryRecv()
	}
	x, ok, _ := v.try(reflect.SelectRecv, reflect.Value{}, false)
	return x, ok
}

func (v Value) Close() {
	if e := twin.Modern(); e != nil && v.controlled() {
		closeStep(e, reflect.Value(v))
	} else {
		reflect.Value(v).Close()
	}
}
