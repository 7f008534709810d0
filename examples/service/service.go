package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/history/spec"
)

// maxBatch is the most jobs that one request submits or takes.
const maxBatch = 1000

type job struct {
	ID   uint64 `json:"id"`
	Task string `json:"task,omitempty"`
}

// A service passes jobs from clients to workers, through a queue that is watched.
type service struct {
	jobs   queue[*job]
	lastID atomic.Uint64 // gives no number twice, as Distinct promises

	rec     *history.Recorder
	watcher *history.Watcher
	latest  atomic.Pointer[fault] // nil until the watcher has reported one
}

// A fault is a result with a counterexample, and the operations that this refers to.
type fault struct {
	result   history.Result
	evidence *history.History[history.Input[uint64], history.Output[uint64]]
}

// newService starts the watcher, which runs until it is stopped, it proves a fault,
// or ctx is done. If faultAfter is positive, the queue delivers one job twice after
// that many operations.
func newService(ctx context.Context, faultAfter int) *service {
	s := &service{jobs: queue[*job]{faultAfter: faultAfter}}
	s.rec = history.NewRecorder(history.DefaultCapacity)
	ids := history.Identify(s.jobs.Record(s.rec), func(j *job) uint64 { return j.ID })
	s.watcher = history.Watch(ctx, spec.Queue[uint64](), ids, history.Distinct(),
		history.OnStall(time.Second, func(stall history.Stall) { log.Print(stall) }),
		history.OnFault(func(r history.Result) {
			log.Print(r)
			s.latest.Store(&fault{r, ids.History()})
		}))
	return s
}

func (s *service) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("POST /jobs", s.submit)
	mux.HandleFunc("POST /take", s.take)
	mux.HandleFunc("GET /debug/stats", s.stats)
	mux.HandleFunc("GET /debug/timeline.html", s.timeline)
	mux.HandleFunc("GET /debug/evidence.jsonl", s.evidence)
	return mux
}

// submit adds n jobs with the given task.
func (s *service) submit(w http.ResponseWriter, r *http.Request) {
	n, ok := batchSize(w, r)
	if !ok {
		return
	}
	task := r.FormValue("task")
	for range n {
		s.jobs.Enqueue(&job{ID: s.lastID.Add(1), Task: task})
	}
	w.WriteHeader(http.StatusAccepted)
}

// take hands a worker the n oldest jobs, or as many as there are.
func (s *service) take(w http.ResponseWriter, r *http.Request) {
	n, ok := batchSize(w, r)
	if !ok {
		return
	}
	taken := make([]*job, 0, n)
	for range n {
		j, ok := s.jobs.Dequeue()
		if !ok {
			break
		}
		taken = append(taken, j)
	}
	writeJSON(w, taken)
}

// stats serves the watcher's counters.
func (s *service) stats(w http.ResponseWriter, _ *http.Request) { writeJSON(w, s.watcher.Stats()) }

// timeline serves the counterexample as a page.
func (s *service) timeline(w http.ResponseWriter, _ *http.Request) {
	if f := s.fault(w); f != nil {
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		logFailure(report.HTML(w, report.New(spec.Queue[uint64](), f.evidence, f.result)))
	}
}

// evidence serves the operations that show the fault, as a file for linpoint check.
func (s *service) evidence(w http.ResponseWriter, _ *http.Request) {
	if f := s.fault(w); f != nil {
		w.Header().Set("Content-Type", "application/jsonl")
		logFailure(format.Write(w, format.NewObject(spec.Queue[uint64](), f.evidence)))
	}
}

// fault returns the latest fault, or else answers the request.
func (s *service) fault(w http.ResponseWriter) *fault {
	f := s.latest.Load()
	if f == nil {
		http.Error(w, "the watcher has found no fault", http.StatusNotFound)
	}
	return f
}

// batchSize returns the request's n, or else answers the request.
func batchSize(w http.ResponseWriter, r *http.Request) (int, bool) {
	n, err := strconv.Atoi(r.FormValue("n"))
	if err != nil || n < 1 || n > maxBatch {
		http.Error(w, fmt.Sprintf("n must be a number from 1 to %d", maxBatch), http.StatusBadRequest)
		return 0, false
	}
	return n, true
}

func writeJSON(w http.ResponseWriter, v any) {
	w.Header().Set("Content-Type", "application/json")
	logFailure(json.NewEncoder(w).Encode(v))
}

// logFailure logs an error that comes too late to change a response's status.
func logFailure(err error) {
	if err != nil {
		log.Print("writing a response: ", err)
	}
}
