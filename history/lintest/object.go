package lintest

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/same"
)

// Object tests an object against a plain sequential implementation of the same
// methods. It calls every exported method of the plain one whose parameters are
// integers, strings or booleans, except Close and String, and compares the
// results deeply, once the run is over. So a result must not change after it is
// returned, and methods that return a pointer, a func or a channel are left out.
// Arguments are numbers from 1 to 2,048, or to 127 for a type of one byte: a string
// is the number in decimal, and a boolean says whether it is odd. For other
// arguments, or for roles, use [Check] with [Sequential].
//
// Every call of newObject and newPlain must return a new object in the same
// state. If the former has a Close method, that is called after its last use.
func Object[T, P any](t testing.TB, newObject func() T, newPlain func() P, opts ...Option) {
	t.Helper()
	testObject(t, erase(newObject, "newObject"), erase(newPlain, "newPlain"), opts)
}

// testObject is not generic for the same reason as testStack.
func testObject(t testing.TB, objects, plains constructor, opts []Option) {
	t.Helper()
	anObject, objectOK := objects.sample(t)
	aPlain, plainOK := plains.sample(t)
	if !objectOK || !plainOK {
		return
	}
	sample, plain := reflect.ValueOf(anObject), reflect.ValueOf(aPlain)
	tg := &target[invocation, []any]{
		name:   strings.TrimPrefix(sample.Type().String(), "*"),
		source: fmt.Sprintf("lintest.Object(t, %s, %s", objects.name, plains.name),
		spec: sequential(plains.new, func(p any, in invocation) []any {
			return invoke(reflect.ValueOf(p).Method(in.onPlain), in.args)
		}, describeResults),
		match: same.Deep[[]any]().Equal,
		new: func() object[invocation, []any] {
			v := objects.new()
			return object[invocation, []any]{close: closer(v), do: func(in invocation) []any {
				return invoke(reflect.ValueOf(v).Method(in.onObject), in.args)
			}}
		},
	}
	for i := range plain.NumMethod() {
		name := plain.Type().Method(i).Name
		signature := plain.Method(i).Type()
		if name == "Close" || name == "String" {
			continue
		}
		params, ok := paramsOf(signature)
		if !ok {
			t.Logf("lintest: %s is not tested: its arguments or results, %v, need Check", name, signature)
			continue
		}
		own, ok := sample.Type().MethodByName(name)
		if !ok || sample.Method(own.Index).Type() != signature {
			t.Errorf("lintest: %v lacks the method %s%s of %v", sample.Type(), name, strings.TrimPrefix(signature.String(), "func"), plain.Type())
			return
		}
		tg.add(scenario.Method{Name: name, Params: params}, func(c scenario.Call) invocation {
			in := invocation{name: name, onObject: own.Index, onPlain: i}
			for j, n := range c.Args {
				arg, _ := argument(signature.In(j), n)
				in.args = append(in.args, arg.Interface())
			}
			return in
		})
	}
	tg.test(t, opts)
}

// An invocation is a call to be made by reflection.
type invocation struct {
	name              string
	onObject, onPlain int // the method's index
	args              []any
}

func (in invocation) String() string { return in.name + "(" + list(in.args) + ")" }

func invoke(method reflect.Value, args []any) (results []any) {
	values := make([]reflect.Value, len(args))
	for i, arg := range args {
		values[i] = reflect.ValueOf(arg)
	}
	for _, v := range method.Call(values) {
		results = append(results, v.Interface())
	}
	return results
}

func describeResults(_ invocation, results []any) string {
	if len(results) == 0 {
		return "ok"
	}
	return list(results)
}

func list(values []any) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = fmt.Sprint(v)
		if reflect.ValueOf(v).Kind() == reflect.String {
			texts[i] = strconv.Quote(texts[i])
		}
	}
	return strings.Join(texts, ", ")
}

// paramsOf reports whether a method's arguments can be made and its results
// compared, and says how to choose the arguments.
func paramsOf(signature reflect.Type) (params []scenario.Param, ok bool) {
	for t := range signature.Outs() {
		if t.Kind() == reflect.Pointer || t.Kind() == reflect.Func || t.Kind() == reflect.Chan {
			return nil, false
		}
	}
	next := scenario.KeyParam
	for t := range signature.Ins() {
		if _, ok := argument(t, 1); !ok {
			return nil, false
		}
		params = append(params, next)
		next = scenario.SmallParam
	}
	return params, true
}

// argument returns the value of type t that n stands for.
func argument(t reflect.Type, n int) (v reflect.Value, ok bool) {
	v = reflect.New(t).Elem()
	if t.Size() == 1 && t.Kind() != reflect.Bool && n > math.MaxInt8 {
		n = (n-1)%math.MaxInt8 + 1
	}
	switch {
	case v.CanInt():
		v.SetInt(int64(n))
	case v.CanUint():
		v.SetUint(uint64(n))
	case v.Kind() == reflect.String:
		v.SetString(strconv.Itoa(n))
	case v.Kind() == reflect.Bool:
		v.SetBool(n%2 != 0)
	default:
		return v, false
	}
	return v, true
}
