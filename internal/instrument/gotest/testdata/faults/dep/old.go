package dep

import "sync"

// LastSeen shows that loop variables are still shared in this language version.
func LastSeen() int {
	var gate sync.Mutex
	var wg sync.WaitGroup
	var seen int
	gate.Lock()
	for i := 0; i < 1; i++ {
		wg.Add(1)
		go func() {
			defer wg.Done()
			gate.Lock()
			seen = i
		}()
	}
	gate.Unlock()
	wg.Wait()
	return seen
}

type unexported int

// Unexported returns a value whose type its callers cannot name.
func Unexported() unexported { return 7 }

// Start calls f with 1 on a new goroutine.
func Start(f func(int)) { go f(1) }

// Drain returns 3. Its channel operations are marked with generic calls, for
// which the file's language must be raised without changing its loops.
func Drain() (sum int) {
	c := make(chan *int, 1)
	for i := 0; i < 3; i++ {
		if i == 0 {
			c <- &i
		}
	}
	return *<-c
}
