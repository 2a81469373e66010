// Package names uses every Go name of the released version, commit 4b75b5e, with its released type.
// Its tests stop compiling when a name, a method or a struct field is lost or changes its type, and when an
// interface gains a method. Additions pass. The compiler does the checking because apidiff wrongly reports
// a type that has become an alias of a type in an internal package.
package names
