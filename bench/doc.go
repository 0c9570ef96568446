// Package bench holds the benchmarks, and nothing to import.
//
//	go test ./bench -run '^$' -bench 'Sliding/dim=2/order=6' -count 10 | benchstat -col /impl -
//
// Names are key=value pairs, so benchstat can put any key in columns. Beside
// ns/op, benchmarks report the time per unit of work and, where the work is a
// known number of multiply-adds, the share of this machine's measured peak.
// docs/performance.md has the current figures.
package bench
