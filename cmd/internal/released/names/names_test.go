package names

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// field compiles only if the field has exactly the type T. The tests call it in a keyed literal,
// which in turn compiles only if the field has not moved into an embedded struct.
func field[T any](pointer *T) T { return *pointer }

// value returns a copy whose address cannot be taken, so a method that now needs a pointer does not compile.
func value[T any](v T) T { return v }

// hasJSON checks a list of FIELD:NAME pairs against the tags of T. It also covers the fields that
// are left out while they are empty, which a look at some output would miss.
func hasJSON[T any](t *testing.T, pairs string) {
	t.Helper()
	for pair := range strings.FieldsSeq(pairs) {
		name, want, _ := strings.Cut(pair, ":")
		field, _ := reflect.TypeFor[T]().FieldByName(name)
		got, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		assert.Equal(t, want, got, "the JSON name of %s.%s", reflect.TypeFor[T](), name)
	}
}
