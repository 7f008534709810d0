// Package history records what concurrent objects do, and checks that it is
// linearizable: that every operation appears to take effect at one instant
// between its call and its return.
//
// To record, give a [Recorder] to a structure's Record method, or instrument
// your own with a [Log] and the [Op] that each call returns. A [History] can also
// be written as a literal, or built from calls and returns with a [Transcript].
//
// To check, call [Check] with a [Spec]: one from package spec, or a [Model] of
// your own. [Watch] checks while the program runs. The verdict is never a
// guess: a pass has a verified witness, a violation has a counterexample, and
// anything else is inconclusive, with the reason.
//
// [Progress] summarises the retries and CAS failures of a recording, and a
// [Transfer] says which memory changed hands.
package history
