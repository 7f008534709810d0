package gotest_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/testkit/outside"
)

// judgeChannels holds a session against what package channels of the fixture must show.
func judgeChannels(t *testing.T, dir string, s session) {
	line := func(text string) string { return outside.Line(t, dir, "channels/faults_test.go", text) }
	sound := 0
	for test, verdict := range s.verdict {
		if strings.HasPrefix(test, "TestSound") {
			sound++
			assert.Equal(t, "pass", verdict, s.output[test])
			assert.Regexp(t, `no (failure|violation) in [1-9]\d* schedule`, s.output[test])
			assert.NotContains(t, s.notices, test+":")
		}
	}
	assert.Equal(t, 13, sound)
	for test, want := range map[string]string{
		"TestLeakAfterATimeOut": "goroutine leak: thread 1, started at " + line("the worker starts") +
			", is blocked for good in send #\\d at " + line("the worker waits") + ".*add lintest.FastMachine",
		"TestErrorInAGoroutine":              "the test failed: " + strings.TrimPrefix(line("the complaint"), "channels/") + ": too soon, in thread 2.*the sender was there",
		"TestSendRacesWithClose":             "panic: send on closed channel, in thread 0",
		"TestDeadlockAmongHundreds":          "deadlock: thread 0, the test's body, is blocked for good in .*WaitGroup.Wait.*thread \\d+, started at",
		"TestEndlessSpin":                    "livelock: thread 0, the test's body, never ends",
		"TestEndlessTicker":                  "goroutine leak: thread 1, started at .* never ends",
		"TestChildIsCancelledAfterItsParent": "still alive",
		"TestSavedLeak":                      `goroutine leak.*Found after 1 schedule\.`,
		"TestCloseWakesNobody":               "lost wake-up.*DequeueBlocking",
		"TestBadLuck":                        "unlucky",
		"TestServerThatCannotBeClosed":       "the object's Close never returns",
		"TestLostRing":                       "lost wake-up",
	} {
		assert.Equal(t, "fail", s.verdict[test], test)
		assert.Regexp(t, want+".*lintest.Replay", strings.Join(strings.Fields(s.output[test]), " "))
	}
	assert.Equal(t, "fail", s.verdict["TestServerIsNotLockFree"])
	assert.Equal(t, "pass", s.verdict["TestAnswerFromOutside"], s.output["TestAnswerFromOutside"])
	assert.Regexp(t, "TestAnswerFromOutside: Run: not explored, falling back to stress: .*outside the run", s.notices)

	// In another process, each schedule fails at once.
	source := "package channels\n\nimport (\n\"testing\"\n\"github.com/linpoint/linpoint/history/lintest\"\n)\n"
	bodies := map[string]string{"TestLeakAfterATimeOut": "fetchOne", "TestBadLuck": "unlucky"}
	for test, body := range bodies {
		option := regexp.MustCompile(`lintest.Replay\(.*\)`).FindString(s.output[test])
		source += "func " + test + "Again(t *testing.T) { lintest.Run(t, " + body + ", lintest.Seed(99), " + option + ") }\n"
	}
	outside.Write(t, dir, "channels/again_test.go", source)
	again := run(t, dir, "-count=1", "-tags", "tagged", "-run", "Again", "./...")
	for test := range bodies {
		require.Contains(t, again.output[test+"Again"], "Found after 1 schedule.", again)
	}
}
