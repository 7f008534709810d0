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
