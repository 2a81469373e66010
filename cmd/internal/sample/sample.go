// Package sample makes the data of the demo: photos, a configuration and events in one directory,
// and voices in an ElevenLabs stand-in on loopback.
package sample

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"sweeperd/processors/elevenlabs/elevenlabstest"
	"sweeperd/sweeper/lifecycle"
)

// Retried is the subject whose voice the vendor can be made to fail on.
const Retried = "W-2"

// oldUpload is the one file that the sample's expire rule finds too old.
const oldUpload = "photos/tmp/abandoned.jpg"

const configuration = `processors:
  photos: {type: files, root: photos, subject_dir: "{subject}"}
  voices: {type: elevenlabs, api_key: {file: secrets/elevenlabs}, base_url: "http://%s"}
purposes:
  biometric: {retain: 3y, processors: [photos, voices]}
expire:
  uploads: {processor: photos, under: tmp, keep: 7d}
tokens:
  - {name: ops-1, role: operator, secret: {file: tokens/ops-1}}
  - {name: ops-2, role: operator, secret: {file: tokens/ops-2}}
  - {name: counsel, role: auditor, secret: {file: tokens/counsel}}
`

// story is what happened to one subject.
type story struct {
	subject string
	why     string
	granted int // how many days ago the subject consented
	events  []lifecycle.Event
}

func stories(ago func(days int) lifecycle.Time) []story {
	withdrew := func(days int) lifecycle.Event {
		return lifecycle.Event{Type: lifecycle.ConsentWithdrawn, At: ago(days), Purpose: "biometric"}
	}
	deleted := lifecycle.Event{Type: lifecycle.SoftDeleted, At: ago(30)}
	hold := lifecycle.Event{Type: lifecycle.HoldPlaced, At: ago(50), Hold: "claim-17", Basis: "legal_claims", Authority: "counsel", ReviewAt: ago(-60)}
	return []story{
		{"W-1", "withdrew 31 days ago; an upload that was never reported went too", 400, []lifecycle.Event{withdrew(31)}},
		{Retried, "withdrew 30 days ago; the voice went on the second try", 300, []lifecycle.Event{withdrew(30)}},
		{"W-3", "deleted the account 30 days ago", 200, []lifecycle.Event{deleted}},
		{"W-4", "withdrew 10 days ago, so 20 days of waiting are left", 200, []lifecycle.Event{withdrew(10)}},
		{"W-5", "deleted the account, then came back", 200, []lifecycle.Event{deleted, {Type: lifecycle.SoftDeleteReversed, At: ago(12)}}},
		{"W-6", "withdrew 40 days ago, but a legal hold keeps the data", 500, []lifecycle.Event{hold, withdrew(40)}},
		{"W-7", "three years have passed, but two people must approve", 3*365 + 46, nil},
		{"W-8", "asked to be forgotten; two people must approve", 90, []lifecycle.Event{{Type: lifecycle.ErasureRequested, At: ago(25), Trigger: "rtbf"}}},
		{"W-9", "still consents", 60, nil},
	}
}

// Data is the sample data, together with the running stand-in that holds its voices.
type Data struct {
	// These are the paths of the sample's directory, its configuration and its file of events.
	Dir, Config, Events string

	stories []story
	vendor  *elevenlabstest.Server
	account *elevenlabstest.Account
	server  *http.Server
}

// Create fills a directory and starts the stand-in.
func Create(dir string) (*Data, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	now := time.Now().UTC().Truncate(time.Second)
	key := rand.Text()
	ago := func(days int) lifecycle.Time { return lifecycle.At(now.AddDate(0, 0, -days)) }
	d := &Data{
		Dir:     dir,
		Config:  filepath.Join(dir, "sweeperd.yaml"),
		Events:  filepath.Join(dir, "events.jsonl"),
		stories: stories(ago),
		vendor:  elevenlabstest.New(),
	}
	d.account = d.vendor.AddAccount(key, "demo")
	d.server = &http.Server{Handler: d.vendor, ReadHeaderTimeout: time.Minute}
	go d.server.Serve(listener) //nolint:errcheck // it ends with Close

	events, err := eventLines(d.stories, ago)
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	files := map[string][]byte{
		"sweeperd.yaml":          fmt.Appendf(nil, configuration, listener.Addr()),
		"events.jsonl":           events,
		"secrets/elevenlabs":     []byte(key),
		"photos/W-1/earlier.jpg": photo(),
		"photos/tmp/today.jpg":   photo(),
		oldUpload:                photo(),
	}
	for _, s := range d.stories {
		files["photos/"+portrait(s.subject)] = photo()
		d.account.AddVoice(voice(s.subject))
		d.account.AddHistory(voice(s.subject), 2)
	}
	err = writeFiles(dir, files)
	if err == nil {
		err = os.Chtimes(filepath.Join(dir, oldUpload), ago(10).Std(), ago(10).Std())
	}
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// eventLines returns the stories as JSON Lines. Each begins with a consent, a photo and a voice.
func eventLines(stories []story, ago func(days int) lifecycle.Time) ([]byte, error) {
	var lines bytes.Buffer
	encoder := json.NewEncoder(&lines)
	for _, s := range stories {
		at := ago(s.granted)
		events := []lifecycle.Event{
			{Type: lifecycle.ConsentGranted, At: at, Purpose: "biometric"},
			{Type: lifecycle.ItemAdded, At: at, Purpose: "biometric", Processor: "photos", Ref: portrait(s.subject)},
			{Type: lifecycle.ItemAdded, At: at, Purpose: "biometric", Processor: "voices", Ref: voice(s.subject)},
		}
		events = append(events, s.events...)
		for _, event := range events {
			event.Subject = s.subject
			if err := encoder.Encode(event); err != nil {
				return nil, err
			}
		}
	}
	return lines.Bytes(), nil
}

func writeFiles(dir string, files map[string][]byte) error {
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return err
		}
		if err := os.WriteFile(path, content, 0o600); err != nil {
			return err
		}
	}
	return nil
}

func portrait(subject string) string { return subject + "/portrait.jpg" }

func voice(subject string) string { return "voice-" + subject }

// photo returns a valid JPEG file that shows random noise.
func photo() []byte {
	picture := image.NewGray(image.Rect(0, 0, 128, 128))
	rand.Read(picture.Pix)
	var encoded bytes.Buffer
	_ = jpeg.Encode(&encoded, picture, nil) // a buffer cannot fail
	return encoded.Bytes()
}

// SetVendorFailing makes the stand-in answer 500 for the voice of Retried, or stop doing so.
func (d *Data) SetVendorFailing(failing bool) {
	status := 0
	if failing {
		status = http.StatusInternalServerError
	}
	d.vendor.Fail(voice(Retried), status)
}

// Fate is what is left of a subject's data.
type Fate struct {
	Subject string `json:"subject"`
	Photos  int    `json:"photos"`
	Voice   bool   `json:"voice"`
	Why     string `json:"why"`
}

// Fates reports what is left of each subject, by looking at the disk and the stand-in.
func (d *Data) Fates() (fates []Fate) {
	for _, s := range d.stories {
		photos, _ := os.ReadDir(filepath.Join(d.Dir, "photos", s.subject)) // an erased subject has no directory
		fates = append(fates, Fate{s.subject, len(photos), d.account.HasVoice(voice(s.subject)), s.why})
	}
	return fates
}

// Close stops the stand-in.
func (d *Data) Close() error { return d.server.Close() }
