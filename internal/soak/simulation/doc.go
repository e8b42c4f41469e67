// Package simulation plays random stories on the real services, store and
// sandbox, with crashes, frozen nodes and a faulty network, and checks the books
// after each step. It holds only tests; docs/reliability.md says how to run them.
package simulation
