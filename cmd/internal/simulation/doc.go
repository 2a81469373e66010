// Package simulation has tests only. They run the engine beside a model of an application, on real
// files and a real database, and judge it by what the application wants and not by the ledger.
package simulation
