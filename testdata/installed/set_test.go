package main

import (
	"sync"
	"testing"

	"github.com/linpoint/linpoint/history/lintest"
)

type set struct {
	keys sync.Map
	racy bool
}

func (s *set) Add(k int) bool {
	if s.Contains(k) {
		return false
	}
	_, loaded := s.keys.LoadOrStore(k, nil)
	return s.racy || !loaded
}

func (s *set) Remove(k int) bool   { _, loaded := s.keys.LoadAndDelete(k); return loaded }
func (s *set) Contains(k int) bool { _, ok := s.keys.Load(k); return ok }

func TestSound(t *testing.T) { lintest.Set(t, func() *set { return new(set) }) }
func TestRacy(t *testing.T)  { lintest.Set(t, func() *set { return &set{racy: true} }) }
