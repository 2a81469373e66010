// Package bench measures the built binary beside a peer, on the same fresh data and in turns. It
// holds only benchmarks; docs/performance.md gives the command and the figures.
package bench
