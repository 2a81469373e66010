package names

// field compiles only if the field has exactly the type T. The tests call it in a keyed literal,
// which in turn compiles only if the field has not moved into an embedded struct.
func field[T any](pointer *T) T { return *pointer }

// value returns a copy whose address cannot be taken, so a method that now needs a pointer does not compile.
func value[T any](v T) T { return v }
