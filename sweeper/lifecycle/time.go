package lifecycle

import (
	"encoding/json"
	"time"
)

// Time is an instant in microseconds since 1970, the precision that every ledger keeps.
// Zero means none, and is null in JSON.
type Time int64

// At converts a time.Time. The zero time gives none.
func At(t time.Time) Time {
	if t.IsZero() {
		return 0
	}
	return Time(t.UnixMicro())
}

// Std converts to a time.Time in UTC. None gives the zero time.
func (t Time) Std() time.Time {
	if t == 0 {
		return time.Time{}
	}
	return time.UnixMicro(int64(t)).UTC()
}

// Add moves the instant by an exact duration.
func (t Time) Add(d time.Duration) Time { return t + Time(d.Microseconds()) }

// Sub returns the duration since u.
func (t Time) Sub(u Time) time.Duration { return t.Std().Sub(u.Std()) }

// String is RFC 3339 in UTC, or empty for none.
func (t Time) String() string {
	if t == 0 {
		return ""
	}
	return t.Std().Format(time.RFC3339Nano)
}

// MarshalJSON writes RFC 3339 in UTC, or null.
func (t Time) MarshalJSON() ([]byte, error) {
	if t == 0 {
		return []byte("null"), nil
	}
	return []byte(`"` + t.String() + `"`), nil
}

// UnmarshalJSON reads RFC 3339 or null.
func (t *Time) UnmarshalJSON(data []byte) error {
	var std time.Time
	if err := json.Unmarshal(data, &std); err != nil {
		return err
	}
	*t = At(std)
	if *t == 0 && !std.IsZero() {
		*t = 1 // 1970-01-01 is a placeholder, which Validate refuses; as none it would mean "now"
	}
	return nil
}
