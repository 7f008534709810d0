package exactjson

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func encode[T any](v T) (string, error) {
	var e Encoder
	For[T](Schema{}).Encode(&e, &v)
	return string(e.Bytes), e.Err
}

func decode[T any](text string) (v T, err error) {
	var d Decoder
	d.Reset([]byte(text))
	For[T](Schema{}).Decode(&d, &v)
	return v, d.Finish()
}

func roundTrip[T any](t *testing.T, v T) T {
	t.Helper()
	text, err := encode(v)
	require.NoError(t, err)
	require.True(t, json.Valid([]byte(text)), text)
	back, err := decode[T](text)
	require.NoError(t, err, text)
	return back
}

type everything struct {
	Int     int64
	Uint    uint64
	Small   float32
	Text    string
	Bytes   []byte
	Array   [2]bool
	Any     []any
	Map     map[string][]int
	Nested  []everything
	Pointer *int
	hidden  map[int8]string
}

func TestValuesSurvive(t *testing.T) {
	for _, v := range []everything{
		{},
		{Int: math.MinInt64, Uint: math.MaxUint64, Small: 0.1, Text: "\xff\"\\\n\x1b\u2028\ufffd😀", Array: [2]bool{false, true}},
		{Int: 1<<53 + 1, Text: "\"\\\n\x1b\u2028\ufffd😀", Bytes: []byte{}, Any: []any{}, Map: map[string][]int{}},
		{Any: []any{nil, true, 1, 1.0, "1", 1e300, math.Inf(-1), "\xfe", ""}, Bytes: []byte{0, 200}},
		{Map: map[string][]int{"a": nil, "b": {}, "\xff": {1}}, Nested: []everything{{hidden: map[int8]string{-1: "x"}}}},
	} {
		require.Equal(t, v, roundTrip(t, v))
	}
}

func TestFloatsSurvive(t *testing.T) {
	type field struct{ F float64 }
	require.True(t, math.IsNaN(roundTrip(t, field{math.NaN()}).F))
	require.True(t, math.Signbit(roundTrip(t, field{math.Copysign(0, -1)}).F))
	r := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		if f := math.Float64frombits(r.Uint64()); !math.IsNaN(f) {
			require.Equal(t, f, roundTrip(t, f))
		}
	}
}

func TestWhatWouldChangeIsRefused(t *testing.T) {
	type cycle []cycle
	loop := make(cycle, 1)
	loop[0] = loop
	refused := func(_ string, err error) string { require.Error(t, err); return err.Error() }
	require.Contains(t, refused(encode(everything{Pointer: new(int)})), "*int")
	require.Contains(t, refused(encode(func() {})), "func()")
	require.Contains(t, refused(encode(errors.New("x"))), "type error")
	require.Contains(t, refused(encode[any](int64(1))), "int64 in an interface")
	require.Contains(t, refused(encode(struct{ A, a int }{1, 2})), "differ only in case")
	require.Contains(t, refused(encode(loop)), "nested")
}

func TestBadJSONIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		`{"int":1`:                    "cut short",
		`{"array":[tr`:                "cut short",
		`{"int":1.0}`:                 "not a valid int64",
		`{"int":9223372036854775808}`: "not a valid int64",
		`{"int":"1"}`:                 "expected a number",
		`{"hidden":[[128,""]]}`:       "not a valid int8",
		`{"int":1,"int":2}`:           "twice",
		`{"int":1,}`:                  "expected a string",
		`{"other":1}`:                 "unknown field",
		`{"text":"\ud800"}`:           "not valid JSON",
		"{\"text\":\"\xff\"}":         "not valid JSON",
		`{"array":[true]}`:            "too few",
		`{"array":[true,true,true]}`:  "the end of a [2]bool",
		`{} {}`:                       "the end of the record",

		strings.Repeat(`{"nested":[`, 52): "nested more than 100",
	} {
		_, err := decode[everything](text)
		require.ErrorContains(t, err, want, text)
	}
}

func TestLiteralsAreEqualExactlyIfTheirValuesAre(t *testing.T) {
	seen := map[Literal]bool{}
	for _, spellings := range [][]string{
		{`1`}, {`"1"`, `"\u0031"`}, {`1.0`, `1e0`, `1.00`}, {`9007199254740993`}, {`9007199254740992`},
		{`{"a":1,"b":[null]}`, `{ "b" : [ null ], "a" : 1 }`}, {`{"hex":"ff"}`}, {`{"hex":"fe"}`},
	} {
		first, _ := decode[Literal](spellings[0])
		require.False(t, seen[first])
		seen[first] = true
		for _, text := range spellings {
			got, err := decode[Literal](text)
			require.NoError(t, err)
			require.Equal(t, first, got)
		}
	}
	_, err := decode[Literal](`-0.0`)
	require.ErrorContains(t, err, "negative zero")
}
