package format_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit"
)

// storedVersion returns a file of the given version, which every later release
// must open. Never change one; add another.
func storedVersion(t testing.TB, version int) string {
	text, err := os.ReadFile(fmt.Sprintf("testdata/version%d.jsonl", version))
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r", "")
}

// stored returns a file of the version that Write writes.
func stored(t testing.TB) string { return storedVersion(t, 2) }

func written(t testing.TB, objects ...format.Object) string {
	var file strings.Builder
	require.NoError(t, format.Write(&file, objects...))
	return file.String()
}

func TestStoredHistoriesOpen(t *testing.T) {
	for version, model := range map[int]string{1: "unknown", 2: "built-in"} {
		file := storedVersion(t, version)
		objects, err := format.ReadObjects(strings.NewReader(file), "")
		require.NoError(t, err)
		var got []string
		for _, o := range objects {
			got = append(got, fmt.Sprintf("%s, %s: %s", o.Name(), o.Spec(), o.Check(t.Context()).Verdict))
		}
		require.Equal(t, []string{"hsystack, stack: linearizable", "combined queue, queue: inconclusive", "stale register, register: violation"}, got)
		require.Equal(t, history.PointsConfirmed, objects[0].Check(t.Context()).Points)
		require.Equal(t, strings.ReplaceAll(stored(t), "built-in", model), written(t, objects...), "nothing is lost by reading and writing")

		queues, err := format.Read(strings.NewReader(file), spec.Queue[string]())
		require.NoError(t, err)
		require.Equal(t, "\xff", queues[0].Ops[0].Input.Value)
		require.Equal(t, history.Event{
			Kind: history.EventServe, Outcome: history.Succeeded, Effect: history.PeerEffect, Peer: 1, Site: "combine", Start: 26, End: 27,
		}, queues[0].Events[2])
	}
}

// fill sets everything in v to 1, or the like, so that a field which is added to
// a history but not to the format shows.
func fill(v reflect.Value) {
	switch {
	case v.CanInt():
		v.SetInt(1)
	case v.CanUint():
		v.SetUint(1)
	case v.Kind() == reflect.String:
		v.SetString("1")
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(v.Index(0))
		fill(v.Index(1))
	default:
		for i := range v.NumField() {
			if v.Field(i).CanSet() {
				fill(v.Field(i))
			}
		}
	}
}

func TestEveryFieldSurvives(t *testing.T) {
	var h history.History[spec.KVInput, history.Output[string]]
	fill(reflect.ValueOf(&h).Elem())
	h.Ops[0].Pending = false
	back, err := format.Read(strings.NewReader(written(t, format.NewObject(spec.KV(), &h))), spec.KV())
	require.NoError(t, err)
	h.Ops[0].Line, h.Ops[1].Line = 3, 4
	require.Equal(t, &h, back[0])
}

// pushPop is a file in which a is pushed and then b is popped.
func pushPop[T any](a, b T) format.Object {
	return format.NewObject(spec.Stack[T](), &history.History[history.Input[T], history.Output[T]]{
		Ops: []history.Operation[history.Input[T], history.Output[T]]{
			{Input: history.Input[T]{Method: history.Push, Value: a}, Call: 1, Return: 2},
			{Input: history.Input[T]{Method: history.Pop}, Output: history.Output[T]{Value: b, OK: true}, Call: 3, Return: 4},
		},
	})
}

func keepsApart[T any](t *testing.T, values ...T) {
	for i, a := range values {
		for j, b := range values {
			want := history.Violation
			if i == j {
				want = history.Linearizable
			}
			require.Equal(t, want, verdict(t, written(t, pushPop(a, b)), ""), "%#v and %#v", a, b)
		}
	}
}

func TestValuesKeepTheirIdentityWithoutTheirTypes(t *testing.T) {
	type point struct{ x, y int }
	keepsApart[int64](t, 0, 1<<53, 1<<53+1, math.MinInt64)
	keepsApart[uint64](t, 0, math.MaxUint64, math.MaxUint64-1)
	keepsApart(t, "", "\xff", "\xfe", "\ufffd", `{"hex":"ff"}`)
	keepsApart(t, 0, math.NaN(), math.Inf(1), 0.1)
	keepsApart[any](t, nil, 0, 0.0, "0", false, "", "NaN", math.NaN())
	keepsApart(t, point{}, point{x: 1}, point{y: 1})
	keepsApart(t, nil, []byte{}, []byte{0})
}

func TestWhatCannotBeStoredIsRefused(t *testing.T) {
	var file bytes.Buffer
	require.ErrorContains(t, format.Write(&file, pushPop(new(int), new(int))), "operation 0: a value of type *int")
	_, err := format.ReadObjects(&file, "")
	require.Error(t, err)
	require.ErrorIs(t, format.Write(fullDisk{}, pushPop(1, 1)), errFull)
}

func TestAValueTooLongToReadBackIsRefused(t *testing.T) {
	testkit.SkipUnderRace(t)
	require.ErrorContains(t, format.Write(new(bytes.Buffer), pushPop(strings.Repeat("x", 16<<20), "")), "longer than")
}

type fullDisk struct{}

var errFull = errors.New("no space")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestAFileKeepsTheOptionsOfItsSpecification(t *testing.T) {
	type operation = history.Operation[history.Input[int], history.Output[int]]
	refusal := &history.History[history.Input[int], history.Output[int]]{Ops: []operation{
		{Input: history.Input[int]{Method: history.TryEnqueue, Value: 1}, Output: history.Output[int]{OK: true}, Call: 1, Return: 2},
		{Input: history.Input[int]{Method: history.TryEnqueue, Value: 2}, Call: 3, Return: 4},
	}}
	for _, c := range []struct {
		opts []spec.Option
		want history.Verdict
	}{
		{nil, history.Violation},
		{[]spec.Option{spec.Capacity(1)}, history.Linearizable},
		{[]spec.Option{spec.Capacity(2), spec.SpuriousEmpty()}, history.Violation},
		{[]spec.Option{spec.Capacity(2), spec.SpuriousEmpty(), spec.SpuriousFull()}, history.Linearizable},
	} {
		s := spec.Queue[int](c.opts...)
		objects, err := format.ReadObjects(strings.NewReader(written(t, format.NewObject(s, refusal))), "")
		require.NoError(t, err)
		require.Equal(t, c.want, objects[0].Check(t.Context()).Verdict, s)
	}
}

func TestASetWithAnOrderOfItsOwnIsCheckedOnlyFromGo(t *testing.T) {
	s := spec.SetFunc(func(a, b int) int { return a/2 - b/2 })
	file := written(t, format.NewObject(s, &history.History[history.Input[int], history.Output[int]]{}))
	_, err := format.ReadObjects(strings.NewReader(file), "")
	require.ErrorContains(t, err, "is not built in")
	_, err = format.Read(strings.NewReader(file), s)
	require.NoError(t, err)
}

func TestFileCutShortAnywhereIsRefused(t *testing.T) {
	whole := strings.TrimSpace(stored(t))
	for _, n := range rand.New(rand.NewPCG(1, 1)).Perm(len(whole))[:testkit.Cases(len(whole))] {
		_, err := format.ReadObjects(strings.NewReader(whole[:n]), "")
		require.Error(t, err, "the first %d bytes", n)
		if n > strings.Index(whole, "\n") {
			require.ErrorContains(t, err, "cut short")
		}
	}
}

func TestFileWithALineLostOrDoubledIsRefused(t *testing.T) {
	for line := range strings.Lines(stored(t)) {
		for _, instead := range []string{"", line + line} {
			_, err := format.ReadObjects(strings.NewReader(strings.Replace(stored(t), line, instead, 1)), "")
			require.ErrorAs(t, err, new(*format.Error), line)
		}
	}
}

func TestDamagedRecordsGetALineAndACause(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{`"version":2`, `"version":3,"novel":[]`, "line 1: the format's version is 3"},
		{`"model":"built-in",`, ``, `line 2: "model" is ""`},
		{`"steps":2}}`, `"steps":2`, "line 3: the record is cut short"},
		{`"objects":3}}`, `"objects":3}} 7`, "line 22: there is more after the end record"},
		{`"format":"linpoint"`, `"process":0`, "line 1: this is JSON, but not a linpoint history"},
		{`"Push"`, `"Enqueue"`, `line 3: unknown method "Enqueue" for a stack`},
		{`"return":11`, `"return":0`, "line 4: the operation returns at 0, before its call at 1"},
		{`,"return":11`, ``, `line 4: the field "return" is missing`},
		{`"steps":2`, `"weight":2`, `line 3: unknown field "weight"`},
		{`"peer":1`, `"peer":4`, "line 9: the event belongs to an operation that is not"},
		{`"kind":"park"`, `"kind":"nap"`, `line 11: "nap" is not one of`},
		{`"operations":4`, `"operations":2000000`, `line 7: expected a record of kind "operation"`},
		{`"values":"int"`, `"values":"float"`, `line 2: "values" is "float"`},
		{`"objects":3`, `"objects":2`, "line 22: the end record counts 2 objects"},
	} {
		_, err := format.ReadObjects(strings.NewReader(strings.Replace(stored(t), c.old, c.new, 1)), "")
		require.ErrorContains(t, err, c.want)
	}
}

func TestReadSaysWhenTheFileHoldsSomethingElse(t *testing.T) {
	_, err := format.Read(strings.NewReader(stored(t)), spec.KV())
	require.ErrorContains(t, err, `no history of the specification "kv"`)
	_, err = format.Read(strings.NewReader(stored(t)), spec.Stack[int8]())
	require.ErrorContains(t, err, "line 4: 9007199254740993 is not a valid int8")
	_, err = format.Read(strings.NewReader("# stack\npush a 1 2"), spec.Stack[int]())
	require.ErrorContains(t, err, "does not hold inputs of type")
	words, err := format.Read(strings.NewReader("# stack\npush 7 1 2"), spec.Stack[string]())
	require.NoError(t, err)
	require.Equal(t, "7", words[0].Ops[0].Input.Value)
}
