// Package explore holds the search of schedules. From the bottom up:
//
//   - goroutine and realtime read stacks and keep time, also in a synctest bubble.
//   - sched runs threads one step at a time, and has the strategies that pick them.
//   - runner runs any body under a strategy, and asks a judge about each run.
//   - scenario has the programs of calls, and generates and shrinks them.
//   - infer finds linearization points in a set of runs.
//   - explorer makes bodies of an object's scenarios, and judges their runs.
//   - body searches and judges a test's own function.
//
// Its packages may import history, check, record, printable and same. They know
// no structure.
package explore
