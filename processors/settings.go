package processors

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
)

// Settings is a pointer to one type's part of the configuration: a struct with yaml tags that
// holds its defaults before it is decoded.
type Settings interface {
	// Open validates the settings and builds the processor. It does no I/O and reads no secret,
	// so that commands which need only the ledger work without credentials. A bad value is a
	// *SettingError.
	Open() (Processor, error)
}

// Types maps each value of `type` to a function that returns its default settings.
type Types map[string]func() Settings

// SettingError names the key that is wrong, such as "root" or "steps[2].where", and says
// what to write.
type SettingError struct {
	Key     string
	Problem string
}

func (e *SettingError) Error() string { return e.Key + ": " + e.Problem }

// Path is a setting that the configuration loader resolves against the file's directory.
type Path string

// Secret is a value kept in a file or an environment variable. It is read when it is first needed, and cached
// after a successful read. The zero Secret means that none was configured.
type Secret struct {
	origin string
	dir    string
	read   func() (string, error)
}

// FileSecret returns a Secret that is read from a file. dir is the directory of the configuration.
func FileSecret(path, dir string) Secret {
	return newSecret("file "+path, dir, func() (string, error) { return readSecretFile(path) })
}

// maxSecretFile is far more than any key needs. A wrong path, such as a device or a log, could fill the memory.
const maxSecretFile = 64 << 10

func readSecretFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxSecretFile+1))
	if len(content) > maxSecretFile {
		return "", fmt.Errorf("%s is larger than %d KiB; name a file that holds only the secret", path, maxSecretFile>>10)
	}
	return string(content), err
}

// EnvSecret returns a Secret that is read from an environment variable. dir is the directory of the
// configuration.
func EnvSecret(name, dir string) Secret {
	return newSecret("environment variable "+name, dir, func() (string, error) { return os.Getenv(name), nil })
}

// FixedSecret returns a Secret for a value that the calling program already holds.
func FixedSecret(value string) Secret {
	return newSecret("secret", "", func() (string, error) { return value, nil })
}

func newSecret(origin, dir string, read func() (string, error)) Secret {
	var mu sync.Mutex
	var kept string
	return Secret{origin: origin, dir: dir, read: func() (string, error) {
		mu.Lock()
		defer mu.Unlock()
		if kept != "" {
			return kept, nil
		}
		value, err := read()
		if err != nil {
			return "", fmt.Errorf("cannot read the secret: %w", err)
		}
		value = strings.TrimPrefix(value, "\ufeff")
		value = strings.TrimRight(value, "\r\n")
		if strings.TrimSpace(value) == "" {
			return "", fmt.Errorf("the %s is empty or not set", origin)
		}
		kept = value
		return value, nil
	}}
}

// IsZero reports whether no secret was given.
func (s Secret) IsZero() bool { return s.read == nil }

// Value returns the secret without a byte order mark or a trailing newline. It is never empty.
func (s Secret) Value() (string, error) {
	if s.IsZero() {
		return "", errors.New("no secret is configured")
	}
	return s.read()
}

// Dir is the directory that a relative path inside the value starts from.
func (s Secret) Dir() string { return s.dir }

// String says where the secret is kept, never what it is.
func (s Secret) String() string { return s.origin }
