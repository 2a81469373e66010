package all_test

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/processors"
	"sweeperd/processors/all"
)

func TestEachTypeHasItsOwnSettingsAndNamesWhatIsMissing(t *testing.T) {
	for name, defaults := range all.Types() {
		settings := defaults()
		assert.Equal(t, "sweeperd/processors/"+name, reflect.TypeOf(settings).Elem().PkgPath())
		assert.NotSame(t, settings, defaults(), "two %s processors would share their settings", name)

		_, err := settings.Open()
		var problem *processors.SettingError
		require.ErrorAs(t, err, &problem, name)
	}
}
