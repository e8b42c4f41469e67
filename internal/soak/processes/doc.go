// Package processes kills, freezes and cuts off the real binary while it bills,
// and checks the books afterwards. It holds only tests; docs/reliability.md says
// how to run them.
package processes
