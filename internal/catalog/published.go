package catalog

import (
	"slices"

	"github.com/linpoint/linpoint/history/explore"
)

// published returns the algorithms that Vafeiadis, "Automatically Proving
// Linearizability", verified, failed to verify, or named as out of reach.
//
// Each comes with a mutant: the same code with one fault switched on. No fault
// is a data race or a hang.
func published() []Entry {
	return slices.Concat(
		withMutant("dcas-stack", "Treiber's stack, popping with a double CAS", "the DCAS compares and writes in two steps",
			func(mutant bool) subject { return stackOf(func() bag { return &dcasStack{mutant: mutant} }) }),
		withMutant("two-lock-queue", "Michael and Scott's queue with a lock for each end", "Enqueue reads the tail before it has the lock",
			func(mutant bool) subject { return queueOf(func() bag { return newTwoLockQueue(mutant) }) }),
		withMutant("dglm-queue", "the Doherty-Groves-Luchangco-Moir queue", "Enqueue links with a store, not a CAS",
			func(mutant bool) subject { return queueOf(func() bag { return newDGLMQueue(mutant) }) }),
		withMutant("pessimistic-set", "a list locked hand over hand", "a walk lets go of one lock before it has the next",
			func(mutant bool) subject { return setOf(func() set { return newPessimisticSet(mutant) }) }),
		withMutant("vy-dcas-set", "Vechev and Yahav's list with a double CAS", "Remove leaves the removed node's link",
			func(mutant bool) subject { return setOf(func() set { return newVYDCASSet(mutant) }) }),
		withMutant("vy-cas-set", "Vechev and Yahav's list with marked pointers", "Remove unlinks without marking",
			func(mutant bool) subject { return setOf(func() set { return newVYCASSet(mutant) }) }),
		withMutant("hhlmss-set", "the lazy list of Heller et al.", "validation ignores the marks",
			func(mutant bool) subject { return setOf(func() set { return newHHLMSSSet(mutant) }) }),
		withMutant("hw-queue", "the Herlihy-Wing queue", "Dequeue says empty after one fruitless scan",
			func(mutant bool) subject { return queueOf(func() bag { return &hwQueue{mutant: mutant} }) }),
		withMutant("rdcss", "the restricted double-compare single-swap of Harris, Fraser and Pratt",
			"the control word is read before the descriptor is installed", rdcssSubject),
		withMutant("mcas", "their multi-word CAS, a client of rdcss", "words are acquired with a CAS, not with RDCSS", mcasSubject),
		[]Entry{newEntry("msqueue-mutant", Mutant, "Dequeue says empty when the head has moved",
			queueOf(func() bag { return impatientQueue{newDGLMQueue(false)} }))},
	)
}

func withMutant[I, O any](name, summary, fault string, subject func(mutant bool) explore.Subject[I, O]) []Entry {
	return []Entry{newEntry(name, Published, summary, subject(false)), newEntry(name+"-mutant", Mutant, fault, subject(true))}
}
