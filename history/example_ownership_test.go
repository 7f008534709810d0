package history_test

import (
	"context"
	"fmt"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/msqueue"
)

func ExampleTrackOwnership() {
	var outbox msqueue.Queue[[]byte]
	log := history.TrackOwnership(outbox.Record(history.NewRecorder(1024)), func(b []byte) history.Footprint {
		return history.Slice(b).Fingerprinted()
	})

	buf := []byte("first")
	outbox.Enqueue(buf)
	copy(buf, "again") // the queue owns buf
	outbox.Dequeue()

	r := history.Check(context.Background(), spec.Queue[history.Footprint](), log.History())
	fmt.Println(r.Verdict, r.Counterexample.Transfers)
	// Output: violation [0 1]
}

func ExampleOp_Receive() {
	log := history.NewLog[string, bool](history.NewRecorder(1024), "descriptors")
	log.Owns(history.ID(3))
	open := func() uint64 {
		op := log.Call("Open")
		op.Release(history.ID(3))
		log.Return(op, true)
		return 3
	}
	shut := func(fd uint64) {
		op := log.Call("Close")
		op.Receive(history.ID(fd))
		log.Return(op, true)
	}

	fd := open()
	shut(fd)
	shut(fd)

	anything := history.Model[int, string, bool]{
		Init: func() int { return 0 },
		Step: func(s int, _ string, allow func(int, bool)) { allow(s, true) },
	}
	fmt.Println(history.Check(context.Background(), anything, log.History()).Reason)
	// Output: given twice: Close (operation 1) gave the object id 3, and before it came back Close (operation 2) gave the object id 3
}
