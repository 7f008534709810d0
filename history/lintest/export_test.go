package lintest

// ShortCycles lowers the step limit, so that a cycle is confirmed in thousands of
// steps and not in hundreds of thousands.
var ShortCycles Option = func(c *config) { c.maxSteps = 200 }
