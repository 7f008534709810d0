// Package peers is the root of a separate module, which holds everything that
// needs another checker, another library of structures, a plotter or a browser.
// That keeps them out of the dependencies of programs that import linpoint.
// It may import any package of linpoint.
package peers
