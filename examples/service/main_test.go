package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit"
)

const (
	// Half the ring holds a request of each client, as Pace needs.
	clients = 4
	// In a round, each client submits a batch and takes one.
	operationsPerRound = clients * 2 * maxBatch
)

// A fixture is a service behind a test server.
type fixture struct {
	*service
	t      *testing.T
	server *httptest.Server
}

func start(t *testing.T, faultAfter int) *fixture {
	s := newService(t.Context(), faultAfter)
	t.Cleanup(func() { s.watcher.Stop() })
	server := httptest.NewServer(s.routes())
	t.Cleanup(server.Close)
	server.Client().Transport.(*http.Transport).MaxIdleConnsPerHost = clients
	return &fixture{s, t, server}
}

// request returns the body of the response, or an error if its status is not want.
func (f *fixture) request(method, path string, want int) ([]byte, error) {
	req, err := http.NewRequestWithContext(f.t.Context(), method, f.server.URL+path, nil)
	if err != nil {
		return nil, err
	}
	resp, err := f.server.Client().Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != want {
		return nil, fmt.Errorf("%s %s: %s, want %d", method, path, resp.Status, want)
	}
	return io.ReadAll(resp.Body)
}

func (f *fixture) must(method, path string, want int) []byte {
	f.t.Helper()
	body, err := f.request(method, path, want)
	require.NoError(f.t, err)
	return body
}

func (f *fixture) counters() (stats history.WatchStats) {
	require.NoError(f.t, json.Unmarshal(f.must("GET", "/debug/stats", http.StatusOK), &stats))
	return stats
}

// exchange submits a batch and takes one. It paces after each request, so the ring
// never fills.
func (f *fixture) exchange() (taken []job, err error) {
	query := fmt.Sprint("?n=", maxBatch)
	if _, err := f.request("POST", "/jobs"+query, http.StatusAccepted); err != nil {
		return nil, err
	}
	f.rec.Pace(f.t.Context())
	body, err := f.request("POST", "/take"+query, http.StatusOK)
	if err != nil {
		return nil, err
	}
	f.rec.Pace(f.t.Context())
	err = json.Unmarshal(body, &taken)
	return taken, err
}

// load runs the clients, and returns the jobs that they were given a second time.
// A client takes only as many as it has submitted, so none finds the queue empty.
func (f *fixture) load(rounds int) (repeated []uint64) {
	var mu sync.Mutex
	delivered := make([]bool, 1+rounds*clients*maxBatch)
	var group errgroup.Group
	for range clients {
		group.Go(func() error {
			for range rounds {
				taken, err := f.exchange()
				if err != nil {
					return err
				}
				mu.Lock()
				for _, j := range taken {
					if delivered[j.ID] {
						repeated = append(repeated, j.ID)
					}
					delivered[j.ID] = true
				}
				mu.Unlock()
			}
			return nil
		})
	}
	require.NoError(f.t, group.Wait())
	return repeated
}

func TestWithoutAFaultEveryOperationIsChecked(t *testing.T) {
	const rounds = 2
	f := start(t, 0)
	f.must("GET", "/debug/timeline.html", http.StatusNotFound)
	f.must("GET", "/debug/evidence.jsonl", http.StatusNotFound)
	require.Empty(t, f.load(rounds))

	result := f.watcher.Stop()
	require.Equal(t, history.Linearizable, result.Verdict, result.Reason)
	require.Equal(t, history.PointsConfirmed, result.Points)
	stats := f.counters()
	require.Equal(t, rounds*operationsPerRound, stats.Operations)
	require.Equal(t, stats.Operations, stats.Checked)
}

func TestAnEarlyFaultIsProved(t *testing.T) { proveFault(t, 20_000) }

func TestAFaultAfterTenMillionOperationsIsProved(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes several seconds")
	}
	testkit.SkipUnderRace(t)
	proveFault(t, 10_000_000)
}

func proveFault(t *testing.T, after int) {
	f := start(t, after)
	// The load goes on past the fault, and each client ends by taking a batch, so the
	// job that stayed in the queue comes out again in any schedule.
	repeated := f.load(after/operationsPerRound + 1)
	require.Len(t, repeated, 1, "the clients see the fault too")
	culprit := repeated[0]

	<-f.watcher.Done() // it finds the fault without being stopped
	stats := f.counters()
	require.Contains(t, stats.Fault, fmt.Sprintf("Dequeue() returning %d ", culprit))
	require.Greater(t, stats.Operations, after)
	require.Zero(t, stats.Gaps)

	page := string(f.must("GET", "/debug/timeline.html", http.StatusOK))
	for _, shown := range []string{
		`"verdict":"violation"`,
		fmt.Sprintf(`"input":"Enqueue(%d)"`, culprit),
		fmt.Sprintf(`"input":"Dequeue()","output":"%d"`, culprit),
	} {
		require.True(t, strings.Contains(page, shown), "the timeline lacks %s", shown)
	}

	file := f.must("GET", "/debug/evidence.jsonl", http.StatusOK)
	histories, err := format.Read(bytes.NewReader(file), spec.Queue[uint64]())
	require.NoError(t, err)
	require.Len(t, histories, 1)
	result := history.Check(t.Context(), spec.Queue[uint64](), histories[0])
	require.Equal(t, history.Violation, result.Verdict, result.Reason)
	require.Equal(t, culprit, histories[0].Ops[result.Counterexample.Stuck].Output.Value)
}

func TestAWorkerGetsTheJobsThatThereAreInOrder(t *testing.T) {
	f := start(t, 0)
	f.must("POST", "/jobs?n=2&task=resize", http.StatusAccepted)
	require.JSONEq(t, `[{"id":1,"task":"resize"},{"id":2,"task":"resize"}]`, string(f.must("POST", "/take?n=3", http.StatusOK)))
	require.JSONEq(t, `[]`, string(f.must("POST", "/take?n=3", http.StatusOK)))
}

func TestABadBatchSizeIsRefused(t *testing.T) {
	f := start(t, 0)
	for _, n := range []string{"", "many", "0", "-1", fmt.Sprint(maxBatch + 1)} {
		f.must("POST", "/jobs?n="+n, http.StatusBadRequest)
		f.must("POST", "/take?n="+n, http.StatusBadRequest)
	}
	require.Zero(t, f.counters().Operations)
}

func TestOnlyLoopbackAddressesAreAccepted(t *testing.T) {
	for addr, want := range map[string]bool{
		"127.0.0.1:8080": true, "[::1]:0": true,
		":8080": false, "0.0.0.0:8080": false, "127.0.0.1": false,
	} {
		require.Equal(t, want, isLoopback(addr), addr)
	}
}

func TestAnInterruptEndsWithTheWatchersResult(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	var out strings.Builder
	require.NoError(t, run(ctx, &out, "127.0.0.1:0", 0))
	require.Contains(t, out.String(), "the history has no operations")
}
