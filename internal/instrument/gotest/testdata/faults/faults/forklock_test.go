//go:build tagged && unix

package faults

import (
	"sync"
	"syscall"
)

var _ *sync.RWMutex = &syscall.ForkLock
