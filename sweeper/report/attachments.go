package report

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sweeperd/sweeper"
	"sweeperd/sweeper/lifecycle"
)

// mostAttached limits the total size of the attachments. They are held in memory, so that a file cannot
// change between the search for secrets and the packing.
const mostAttached = 256 << 20

type attachment struct {
	name    string
	content []byte
}

func readAttachments(engine *sweeper.Engine, options PacketOptions) (attachments []attachment, err error) {
	room := int64(mostAttached)
	for _, path := range options.Include {
		a, err := readAttachment(path, room)
		if err == nil && slices.ContainsFunc(attachments, func(other attachment) bool { return strings.EqualFold(other.name, a.name) }) {
			err = errors.New("another attachment has the same name; rename one")
		}
		if err == nil {
			err = refuseSecrets(engine, a.content, options.Secrets)
		}
		if err != nil {
			return nil, &sweeper.InputError{Err: fmt.Errorf("cannot include %q: %w", path, err)}
		}
		attachments = append(attachments, a)
		room -= int64(len(a.content))
	}
	return attachments, nil
}

func readAttachment(path string, room int64) (a attachment, err error) {
	a.name = filepath.Base(path)
	switch info, err := os.Stat(path); {
	case err != nil:
		return a, errors.Unwrap(err)
	case !info.Mode().IsRegular():
		return a, errors.New("it is not a regular file; name each file with its own --include")
	case info.Size() > room:
		return a, fmt.Errorf("the attachments pass their limit of %d MiB", mostAttached>>20)
	case lifecycle.CheckName(a.name) != nil || strings.Contains(a.name, `\`):
		return a, errors.New("its name cannot stand in SHA256SUMS; rename it")
	}
	a.content, err = os.ReadFile(path)
	return a, err
}

func refuseSecrets(engine *sweeper.Engine, content []byte, secrets []string) error {
	found, err := engine.HasKey(content)
	if err != nil {
		return err
	}
	if found || bytes.Contains(content, []byte("PRIVATE KEY-----")) {
		return errors.New("it holds a secret key")
	}
	// A short secret may occur in any text by chance, so it counts only if it is the whole file.
	holds := func(secret string) bool {
		return len(secret) >= 8 && bytes.Contains(content, []byte(secret)) || secret != "" && string(bytes.TrimSpace(content)) == secret
	}
	for _, secret := range secrets {
		secret := strings.TrimSpace(secret)
		password := ""
		if parsed, err := url.Parse(secret); err == nil {
			password, _ = parsed.User.Password()
		}
		if holds(secret) || holds(password) {
			return errors.New("it holds one of the configuration's secrets")
		}
	}
	return nil
}
