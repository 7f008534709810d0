package callback_test

import (
	"bytes"
	"iter"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/callback"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/report"
)

func verdict(t *testing.T, spec history.Spec[move, move], h []move) history.Verdict {
	return history.Check(t.Context(), spec, historyOf(h)).Verdict
}

// The histories of the paper's example 10, with a for the abstract method.
var (
	h0 = read("1 OK call m 1, 1 PK ret m 2, 2 OK call m 3, 2 PK ret m 4")
	h1 = read("1 OK call m 1, 2 OK call m 3, 1 PK ret m 2, 2 PK ret m 4")
	h2 = read("2 OK call m 3, 1 OK call m 1, 2 PK ret m 4, 1 PK ret m 2")
	h3 = read("1 OK call m 1, 1 PL call a 2, 1 OL ret a 3, 1 PK ret m 4, 2 OK call m 5, 2 PL call a 6, 2 OL ret a 7, 2 PK ret m 8")
	h4 = read("1 OK call m 1, 2 OK call m 5, 1 PL call a 2, 1 OL ret a 3, 2 PL call a 6, 2 OL ret a 7, 2 PK ret m 8, 1 PK ret m 4")
)

func TestTheRelationsOfExample10(t *testing.T) {
	for _, pair := range [][2][]move{{h1, h0}, {h2, h0}, {h4, h3}} {
		concurrent, sequential := pair[0], pair[1]
		require.True(t, reaches(sequential, concurrent, towards(o)))
		require.True(t, reaches(concurrent, sequential, towards(p)))
		require.False(t, reaches(sequential, concurrent, towards(p)))
		require.False(t, reaches(concurrent, sequential, towards(o)))
		require.Equal(t, history.Linearizable, verdict(t, callback.General(only(sequential)), concurrent))
	}
	for _, x := range []callback.Polarity{o, p} {
		require.True(t, reaches(h1, h2, towards(x)) && reaches(h2, h1, towards(x)))
	}
	other := callback.General(only(slices.Concat(h0[2:], h0[:2])))
	require.Equal(t, history.Linearizable, verdict(t, other, h1))
	require.Equal(t, history.Linearizable, verdict(t, other, h2))
	require.Equal(t, history.Violation, verdict(t, other, h0))
}

// In inside, thread 2 runs wholly within thread 1's callback. In served, thread
// 1 calls the parameter for both.
var (
	atomically = read("2 OK call m 5, 2 PK ret m 8, 1 OK call m 1, 1 PL call a 2, 1 OL ret a 3, 1 PK ret m 4")
	inside     = slices.Concat(atomically[2:4], atomically[:2], atomically[4:])
	served     = read("1 OK call m 1, 2 OK call m 5, 1 PL call a 2, 1 OL ret a 3, 1 PL call a 6, 1 OL ret a 7, 2 PK ret m 8, 1 PK ret m 4")
)

func TestEachNotionAllowsMore(t *testing.T) {
	lib := only(h3, atomically)
	specs := []history.Spec[move, move]{callback.General(lib), callback.Encapsulated(lib), callback.Relational(lib, callback.ThreadRenaming)}
	wrong := slices.Clone(served)
	wrong[6].Value++
	for first, h := range [][]move{h4, inside, served, wrong} {
		for i, spec := range specs {
			want := history.Linearizable
			if i < first {
				want = history.Violation
			}
			r := history.Check(t.Context(), spec, historyOf(h))
			require.Equal(t, want, r.Verdict, "notion %d on %s", i, write(h...))

			var file bytes.Buffer
			require.NoError(t, format.Write(&file, format.NewObject(spec, historyOf(h))))
			read, err := format.Read(&file, spec)
			require.NoError(t, err)
			require.Equal(t, want, history.Check(t.Context(), spec, read[0]).Verdict, "from a file")

			var text strings.Builder
			require.NoError(t, report.Text(&text, report.New(spec, read[0], r)))
			require.Contains(t, text.String(), "call m(5)")
		}
	}
}

func TestARelationMayYieldManySequencesOrNone(t *testing.T) {
	swapped := slices.Concat(h4[:2], h4[4:6], h4[2:4], h4[6:])
	commute := func(moves []move) iter.Seq[[]move] {
		return slices.Values([][]move{moves, slices.Concat(moves[2:], moves[:2]), moves})
	}
	none := func([]move) iter.Seq[[]move] { return slices.Values([][]move{}) }
	require.Equal(t, history.Violation, verdict(t, callback.Relational(only(h3), callback.ThreadRenaming), swapped))
	require.Equal(t, history.Linearizable, verdict(t, callback.Relational(only(h3), commute), swapped))
	require.Equal(t, history.Violation, verdict(t, callback.Relational(only(h3), none), h3))
}

func TestFreshNamesAreArbitrary(t *testing.T) {
	lib := only(read("1 OK call m 0, 1 PK ret m 0 undo redo, 2 OK call undo 1, 2 PK ret undo 1"))
	for _, spec := range []history.Spec[move, move]{callback.General(lib), callback.Encapsulated(lib), callback.Relational(lib, identical)} {
		require.Equal(t, history.Linearizable, verdict(t, spec, read("1 OK call m 0, 1 PK ret m 0 x y, 2 OK call x 1, 2 PK ret x 1")))
		require.Equal(t, history.Violation, verdict(t, spec, read("1 OK call m 0, 1 PK ret m 0 x y, 2 OK call y 1, 2 PK ret y 1")))
		require.Equal(t, history.Violation, verdict(t, spec, read("1 OK call m 0, 1 PK ret m 0 x")))
	}
}

func TestUnfinishedAndLossyHistories(t *testing.T) {
	wrong := read("1 OK call m 1, 1 PL call a 9")
	lib := only(h3)
	require.Equal(t, history.Violation, verdict(t, callback.General(lib), wrong))
	for _, spec := range []history.Spec[move, move]{callback.Encapsulated(lib), callback.Relational(lib, identical)} {
		require.Equal(t, history.Inconclusive, verdict(t, spec, wrong))
	}
	for _, spec := range []history.Spec[move, move]{callback.General(lib), callback.Encapsulated(lib), callback.Relational(lib, identical)} {
		require.Equal(t, history.Linearizable, verdict(t, spec, h3[:7]))
		require.Equal(t, history.Inconclusive, verdict(t, spec, nil))
		require.Equal(t, history.Inconclusive, history.Check(t.Context(), spec, nil).Verdict)
		lossy := historyOf(h3)
		lossy.Dropped = 1
		require.Equal(t, history.Inconclusive, history.Check(t.Context(), spec, lossy).Verdict)
		watcher := history.Watch(t.Context(), spec, history.NewLog[move, move](history.NewRecorder(8), ""))
		require.Contains(t, watcher.Stop().Reason, "cannot be checked live")
	}
}

func TestMalformedHistories(t *testing.T) {
	for text, cause := range map[string]string{
		"1 OK ret m 1":                                  "operation 0: ret m(1) in thread 1 does not match the thread's innermost open call",
		"1 OK call m 1, 1 PK ret a 1":                   "does not match",
		"1 OK call m 1, 1 PL ret m 1":                   "does not match",
		"1 PK call m 1":                                 "wrong polarity",
		"1 OK call m 1, 1 OK call m 1":                  "wrong polarity",
		"1 OL call m 1":                                 "wrong polarity or side for that method",
		"1 OL call a 1":                                 "wrong polarity or side for that method",
		"-1 OK call m 1":                                "out of range",
		"1 OK call f 1":                                 "neither a declared method nor a function",
		"1 OK call m 1 f, 2 OK call f 1":                "wrong polarity or side for that method",
		"1 OK call m 1 f, 1 PL call f 1":                "wrong polarity or side for that method",
		"1 OK call m 1 f, 2 OK call m 1 f":              "not fresh",
		"1 OK call m 1 a":                               "not fresh",
		"1 OK call m 1, 1 PL call a 2, 1 OK call m 3":   "not encapsulated",
		"1 OK call m 1, 1 PL call a 2, 1 OL ret m 3":    "does not match",
		"1 OK call m 1, 1 PL call a 2 f, 2 OK call f 3": "wrong polarity or side for that method",
	} {
		r := history.Check(t.Context(), callback.Encapsulated(only(h3)), historyOf(read(text)))
		require.Equal(t, history.Malformed, r.Verdict, text)
		require.Contains(t, r.Reason, cause, text)
	}
	for cause, damage := range map[string]func(ops []history.Operation[move, move]){
		"has the same stamp":              func(ops []history.Operation[move, move]) { ops[1].Call = ops[0].Return },
		"does not answer":                 func(ops []history.Operation[move, move]) { ops[0].Output.Thread = 2 },
		"before the library has answered": func(ops []history.Operation[move, move]) { ops[0].Pending = true },
	} {
		h := historyOf(h3)
		damage(h.Ops)
		require.Contains(t, history.Check(t.Context(), callback.General(only(h3)), h).Reason, cause)
	}
	lib := only(h3)
	lib.Public = append(lib.Public, "a")
	require.Contains(t, history.Check(t.Context(), callback.General(lib), historyOf(h3)).Reason, "both public and abstract")
	require.Equal(t, history.Malformed, verdict(t, callback.General(callback.Library[int, int]{}), h3))
}

// This is the history of the paper's example 4.
func TestTheParameterMayReenterThroughTheClientInGeneral(t *testing.T) {
	h := read("1 OK call m 1, 1 PL call a 2, 1 OK call m 3, 1 PK ret m 4, 1 OL ret a 5, 1 PK ret m 6")
	require.Equal(t, history.Linearizable, verdict(t, callback.General(only(h)), h))
}

// The two orders of the Sets lead to states that are equal but for identity.
func TestPointersToEqualValuesStayApart(t *testing.T) {
	type move = callback.Move[*int]
	lib := callback.Library[*int, *int]{Public: []string{"Set", "Get"}, Init: func() *int { return nil },
		Step: func(s *int, _ []move, in move, allow func(*int, move)) {
			if in.Method == "Set" {
				allow(in.Value, move{Return: true})
			} else {
				allow(s, move{Return: true, Value: s})
			}
		}}
	p, q := new(int), new(int)
	for got, want := range map[*int]history.Verdict{p: history.Linearizable, q: history.Linearizable, new(int): history.Violation} {
		log := callback.NewLog[*int](history.NewRecorder(64), "")
		a, b := log.Thread(), log.Thread()
		a.Call("Set", p)
		b.Call("Set", q)
		a.Return(nil)
		b.Return(nil)
		a.Call("Get", nil)
		a.Return(got)
		for _, s := range []history.Spec[move, move]{callback.General(lib), callback.Encapsulated(lib), callback.Relational(lib, callback.ThreadRenaming)} {
			require.Equal(t, want, history.Check(t.Context(), s, log.History()).Verdict)
		}
	}
}
