package scenario

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

var put = &Method{Name: "Put", Role: Produces, Params: []Param{ValueParam}}

// numbered returns a scenario whose lanes have the given lengths.
func numbered(lengths ...int) Scenario {
	var lanes [][]Letter
	for _, n := range lengths {
		lanes = append(lanes, slices.Repeat([]Letter{{put, 1}}, n))
	}
	return Spell(lanes[0], lanes[1:len(lanes)-1], lanes[len(lanes)-1])
}

// laneOf returns the lane of the call with the given value, or -1.
func laneOf(s Scenario, value int) int {
	return slices.IndexFunc(s, func(lane []Call) bool {
		return slices.ContainsFunc(lane, func(c Call) bool { return c.Args[0] == value })
	})
}

func shrinkWhile(s Scenario, fails func(Scenario) bool) (text string, trials int) {
	s = Shrink(s, func(candidate Scenario) (Scenario, bool) {
		trials++
		if fails(candidate) {
			return candidate, true
		}
		return nil, true
	})
	return strings.Join(strings.Fields(s.String()), " "), trials
}

func TestALongScenarioIsShrunkToItsRaceInFewTrials(t *testing.T) {
	text, trials := shrinkWhile(numbered(500, 500, 500, 500, 500), func(s Scenario) bool {
		a, b := laneOf(s, 700), laneOf(s, 1200)
		return 0 < a && a < b && b < len(s)-1 && laneOf(s, 600) >= 0 && laneOf(s, 1300) >= b
	})
	require.Equal(t, "prefix: Put(600) thread: Put(700) thread: Put(1200) suffix: Put(1300)", text)
	require.Less(t, trials, 200)
}

func TestCallsThatGoOnlyTogetherAreDropped(t *testing.T) {
	text, _ := shrinkWhile(numbered(1, 1, 1, 1), func(s Scenario) bool {
		return laneOf(s, 2) == 1 && len(s) > 2 && (laneOf(s, 1) < 0) == (laneOf(s, 4) < 0)
	})
	require.Equal(t, "thread: Put(2)", text)
}

func TestShrinkingLeavesACallAndEndsWhenTheTrialSaysSo(t *testing.T) {
	text, _ := shrinkWhile(numbered(2, 2, 2), func(Scenario) bool { return true })
	require.Equal(t, "prefix: Put(1)", text)

	trials := 0
	Shrink(numbered(2, 2, 2), func(candidate Scenario) (Scenario, bool) {
		trials++
		return candidate, false
	})
	require.Equal(t, 1, trials)
}
