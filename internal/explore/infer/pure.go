package infer

import (
	"context"
	"fmt"
	"slices"
)

// A Pure says where the executions of one method that pass no point take effect.
type Pure struct {
	// Sites, if there are any, are fixed points: each execution is right at its
	// last step at one of them.
	Sites []Site
	// Reason says otherwise why there are none.
	Reason string
}

// A visit is a step of a pure execution.
type visit struct {
	site  int32
	right bool // whether the state then allowed the execution's output
}

// classifyPure looks for fixed points of the executions that pass none of points.
func (rs *Runs) classifyPure(ctx context.Context, points []int32) map[string]Pure {
	choices := slices.Repeat([]choice{passed}, len(rs.sites))
	for _, site := range points {
		choices[site] = chosen
	}
	executions := map[string][][]visit{}
	result := map[string]Pure{}
	for i := range rs.runs {
		if ctx.Err() != nil {
			return nil
		}
		r := &rs.runs[i]
		for op, visits := range rs.pureVisits(r, choices) {
			method := rs.methods[r.ops[op].method]
			switch _, floats := result[method]; {
			case floats, visits == nil:
			case !slices.ContainsFunc(visits, func(v visit) bool { return v.right }):
				result[method] = Pure{Reason: fmt.Sprintf("in %s, %s is right only between steps of another thread", r.scenario, rs.spec.describe(r.ops[op].call))}
			case !slices.ContainsFunc(executions[method], func(known []visit) bool { return slices.Equal(known, visits) }):
				executions[method] = append(executions[method], visits)
			}
		}
	}
	for method, list := range executions {
		if _, floats := result[method]; floats {
			continue
		}
		sites := lastRight(list, func(site int32) bool { return rs.sites[site].kind == read })
		if sites == nil {
			sites = lastRight(list, func(int32) bool { return true })
		}
		result[method] = Pure{Sites: rs.resolve(sites)}
		if sites == nil {
			result[method] = Pure{Reason: "each execution is right at one of its own steps, but not always at its last step on the same lines"}
		}
	}
	return result
}

// pureVisits returns the steps of each operation of r that passes no point.
func (rs *Runs) pureVisits(r *run, choices []choice) [][]visit {
	right, effectful := make([]bool, len(r.steps)), make([]bool, len(r.ops))
	rs.replay(r, choices, 0, make([]effect, 0, len(r.ops)), func(effects []effect) {
		for _, e := range effects {
			effectful[e.op] = true
		}
		for i, s := range r.steps {
			op := &r.ops[s.op]
			right[i] = right[i] || !effectful[s.op] && rs.spec.pure(r.stateAt(effects, op.part, int32(i)), op.call)
		}
	})
	visits := make([][]visit, len(r.ops))
	for i, s := range r.steps {
		if !effectful[s.op] && s.site != noSite {
			visits[s.op] = append(visits[s.op], visit{s.site, right[i]})
		}
	}
	return visits
}

// lastRight returns admitted sites such that each execution is right at its last
// visit to any of them, or nil if there are no such sites.
//
// It starts from all. If an execution is wrong at its last visit, that site is
// in no solution, since the visit would be the last there too.
func lastRight(executions [][]visit, admit func(site int32) bool) []int32 {
	var wrong, used []int32
	for i := 0; i < len(executions); i++ {
		last := len(executions[i]) - 1
		for last >= 0 && (!admit(executions[i][last].site) || slices.Contains(wrong, executions[i][last].site)) {
			last--
		}
		if last < 0 {
			return nil
		}
		if v := executions[i][last]; v.right {
			number(&used, v.site)
		} else {
			wrong = append(wrong, v.site)
			used = nil
			i = -1
		}
	}
	slices.Sort(used)
	return used
}
