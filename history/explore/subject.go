package explore

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/explore/explorer"
	"github.com/linpoint/linpoint/internal/explore/scenario"
	"github.com/linpoint/linpoint/internal/same"
)

// A Subject is a concurrent object under test: how to make one, how to call it,
// and what it should do.
type Subject[I, O any] struct {
	Name string
	Spec history.Spec[I, O]
	// New returns a fresh object that announces its steps to rec, which may be nil.
	New func(rec *history.Recorder) Instance[I, O]
	// Methods lists the calls from which scenarios are generated.
	Methods []Method[I]
}

// An Instance is one object of a [Subject].
type Instance[I, O any] struct {
	// Do performs one operation.
	Do func(in I) O
	// Log is the object's log, if it keeps one in these types. It adds the
	// declared points and failed CASes to reports.
	Log *history.Log[I, O]
	// Check, if set, judges each run from what the object recorded; the subject's
	// Spec then only steers scenarios and words reports. Use it when calls and
	// returns are not all that matters. Every schedule is then recorded, and none
	// is pruned. Package lintest, which records nothing, refuses it.
	Check func(ctx context.Context) history.Result
}

// A Method is one kind of call.
type Method[I any] struct {
	Name string
	Role Role
	// Input builds a call. The key comes from a small range, so that calls
	// collide. The value is positive and unique within a scenario.
	Input func(key, value int) I
	// Waits marks a method that blocks by specification, such as PopWait.
	Waits bool
}

// A Role says what a method does to the amount that the object holds.
type Role = scenario.Role

const (
	Updates  Role = scenario.Updates  // anything
	Produces Role = scenario.Produces // adds to it
	Consumes Role = scenario.Consumes // takes from it
	Observes Role = scenario.Observes // changes nothing
)

// A Scenario is a client program: Prefix runs alone, then Threads run in
// parallel, then Suffix runs alone.
type Scenario[I any] struct {
	Prefix  []I
	Threads [][]I
	Suffix  []I
}

// internal returns s as the explorer takes it.
func (s Subject[I, O]) internal() explorer.Subject[I, O] {
	subject := explorer.Subject[I, O]{Name: s.Name, Spec: s.Spec}
	if s.New != nil {
		subject.New = func(rec *history.Recorder) explorer.Instance[I, O] { return explorer.Instance[I, O](s.New(rec)) }
	}
	for _, m := range s.Methods {
		params := []scenario.Param{scenario.KeyParam, scenario.ValueParam}
		subject.Methods = append(subject.Methods, &scenario.Method{Name: m.Name, Role: m.Role, Waits: m.Waits, Params: params})
	}
	subject.Input = func(c scenario.Call) I {
		return s.Methods[slices.Index(subject.Methods, c.Method)].Input(c.Args[0], c.Args[1])
	}
	return subject
}

// internalWith is internal for a scenario of inputs. Each becomes a call of a
// method without a key, whose value is the input's position.
func (s Subject[I, O]) internalWith(given Scenario[I]) (subject explorer.Subject[I, O], calls scenario.Scenario) {
	var inputs []I
	for _, lane := range slices.Concat([][]I{given.Prefix}, given.Threads, [][]I{given.Suffix}) {
		var named []scenario.Call
		for _, in := range lane {
			m := &scenario.Method{Waits: s.waits(in), Params: []scenario.Param{scenario.ValueParam}}
			named = append(named, m.With(1, len(inputs)))
			inputs = append(inputs, in)
		}
		calls = append(calls, named)
	}
	subject = s.internal()
	generated := subject.Input
	subject.Input = func(c scenario.Call) I {
		if c.Keyed() {
			return generated(c) // which a schedule may name
		}
		return inputs[c.Args[0]]
	}
	return subject, calls
}

// waits reports whether in is a call of a waiting method.
func (s Subject[I, O]) waits(in I) bool {
	return slices.ContainsFunc(s.Methods, func(m Method[I]) bool {
		return m.Waits && m.Input != nil && (strings.HasPrefix(fmt.Sprint(in), m.Name+"(") || same.Deep[I]().Equal(in, m.Input(1, 1)))
	})
}
