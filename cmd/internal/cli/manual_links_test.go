package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const checkout = "../../.."

func TestManualLinksLeadSomewhere(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(checkout, "docs/*.md"))
	require.NoError(t, err)
	index, err := os.ReadFile(filepath.Join(checkout, "docs/README.md"))
	require.NoError(t, err)
	for _, page := range append(pages, filepath.Join(checkout, "README.md")) {
		assert.Contains(t, string(index), filepath.Base(page)+")", "the index lists every page")
		text, err := os.ReadFile(page)
		require.NoError(t, err)
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`).FindAllStringSubmatch(string(text), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			_, err := os.Stat(target)
			if assert.NoError(t, err, "%s links to %s", page, link[1]) && link[2] != "" {
				assert.Contains(t, headingAnchors(t, target), link[2], "%s links to %s", page, link[0])
			}
		}
	}
}

func headingAnchors(t *testing.T, page string) (anchors []string) {
	text, err := os.ReadFile(page)
	require.NoError(t, err)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(string(text), -1) {
		anchors = append(anchors, strings.ReplaceAll(regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return anchors
}

func TestArchitectureNamesEveryPackage(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(checkout, "docs/architecture.md"))
	require.NoError(t, err)
	list := exec.Command("go", "list", "-find", "./...")
	list.Dir = checkout
	packages, err := list.Output()
	require.NoError(t, err)
	require.NotEmpty(t, packages)
	for path := range strings.FieldsSeq(string(packages)) {
		name := "`" + strings.TrimPrefix(path, "sweeperd/") + "`"
		assert.True(t, strings.Contains(string(page), name), "docs/architecture.md does not name %s", name)
	}
}
