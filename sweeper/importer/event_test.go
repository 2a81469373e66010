package importer

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"sweeperd/sweeper/lifecycle"
)

func TestDecodeEventKeepsIdsAsWritten(t *testing.T) {
	for written, want := range map[string]string{
		`"007"`: "007", `"1e3"`: "1e3", `"null"`: "null", `" 7"`: " 7", `42`: "42", `12345678901234567891`: "12345678901234567891",
	} {
		event, err := DecodeEvent([]byte(`{"subject":`+written+`}`), nil)
		require.NoError(t, err)
		assert.Equal(t, lifecycle.Event{Subject: want}, event)
	}
}

func TestDecodeEventPlacesTimesInTheZone(t *testing.T) {
	event, err := DecodeEvent([]byte(`{"at":"2025-07-01","retention_until":"2025-07-01"}`), testOptions(t).Policy.Zone)
	require.NoError(t, err)
	assert.Equal(t, "2025-06-30T22:00:00Z", event.At.String())
	assert.Equal(t, "2025-07-01T22:00:00Z", event.RetentionUntil.String())
}

func TestDecodeEventGivesFlagsOneSpelling(t *testing.T) {
	event, err := DecodeEvent([]byte(`{"after":{ "sms": 3.0, "mail": true }}`), nil)
	require.NoError(t, err)
	assert.Equal(t, `{"mail":true,"sms":3}`, string(event.After))
}

func TestDecodeEventRefuses(t *testing.T) {
	for text, want := range map[string]string{
		``:                              "is not a JSON object",
		`[{}]`:                          "is not a JSON object",
		`{} {}`:                         "more follows",
		`{"subject":"a"`:                "no closing }",
		`{"subject":'a'}`:               "is not valid JSON at byte 12",
		`{"subject":"\ud800"}`:          "is not valid JSON",
		`{"subject":"a","subject":"b"}`: "subject: is given twice",
		`{"subject":true}`:              "subject: is not a text",
		`{"subject":7.0}`:               "subject: 7.0 is not a whole number",
		`{"ref":1e+21}`:                 "ref: 1e+21 is not a whole number",
		`{"Subject":"a"}`:               `"Subject" is not a field`,
		`{"origin":"file"}`:             `"origin" is not a field`,
		`{"purpse":"account"}`:          `"purpse" is not a field`,
		`{"purpose":""}`:                "purpose: is empty",
		`{"after":{"a":1,"a":2}}`:       "after: holds a name twice",
		`{"at":"01/02/2025"}`:           "could have the day or the month first; write it as 2026-03-14",
	} {
		_, err := DecodeEvent([]byte(text), nil)
		assert.ErrorContains(t, err, want, text)
	}
	_, err := DecodeEvent([]byte("{}"+strings.Repeat(" ", maxLine)), nil)
	assert.ErrorContains(t, err, "limit of 1 MiB")
}
