package spelling

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// mostSegments bounds the work for a ref with very many slashes. Longer refs get no suffixes.
const mostSegments = 32

// schemeOrHost matches the start of a URL, of a Windows path, or of a URL without its scheme. A
// cleaned path has only one slash after the colon.
var schemeOrHost = regexp.MustCompile(`^(?:[A-Za-z][A-Za-z0-9+.-]*:|/*[A-Za-z0-9-]+(?:\.[A-Za-z0-9-]+)+(?::[0-9]+)?)/`)

// A reading is a path that a ref may have been meant as, and the changes that lead to it.
type reading struct {
	path string
	ways []string
}

func (r reading) then(path, way string) reading {
	return reading{path: path, ways: append(slices.Clone(r.ways), way)}
}

// readings lists the paths that a ref may stand for, starting with the ref itself. They differ in
// their slashes or their length. Differences inside one name are left to Fold. container is the
// name of the bucket or root directory, which applications often put before a ref.
func readings(ref, container string) []reading {
	all := []reading{{path: ref}}
	extend := func(way string, change func(path string) []string) {
		for _, r := range all {
			for _, path := range change(r.path) {
				known := slices.ContainsFunc(all, func(other reading) bool { return other.path == path })
				if path != "" && !known {
					all = append(all, r.then(path, way))
				}
			}
		}
	}
	extend("a query string", withoutQuery)
	extend("percent-encoding", withSlashesDecoded)
	extend("backslashes", withOtherSlashes)
	extend("a whole URL", suffixesOfURL)
	extend("extra slashes", withoutEmptyNames)
	extend("the name of the bucket or root before it", func(path string) []string {
		return []string{strings.TrimPrefix(path, container+"/")}
	})
	return all
}

func withoutQuery(path string) []string {
	end := strings.IndexAny(path, "?#")
	if end < 0 {
		return nil
	}
	return []string{path[:end]}
}

func withSlashesDecoded(path string) []string {
	decoded, err := url.PathUnescape(path)
	if err != nil || separators(decoded) == separators(path) {
		return nil
	}
	return []string{decoded}
}

func separators(path string) int { return strings.Count(path, "/") + strings.Count(path, `\`) }

func withOtherSlashes(path string) []string {
	if schemeOrHost.MatchString(path) {
		return []string{strings.ReplaceAll(path, `\`, "/")}
	}
	return []string{strings.ReplaceAll(path, `\`, "/"), strings.ReplaceAll(path, "/", `\`)}
}

// suffixesOfURL returns every tail of a URL's path, because any leading part of it may belong to
// the web server and not to the ref.
func suffixesOfURL(path string) (suffixes []string) {
	if !schemeOrHost.MatchString(path) || strings.Count(path, "/") > mostSegments {
		return nil
	}
	for i, char := range path {
		if char == '/' && !strings.HasPrefix(path[i+1:], "/") {
			suffixes = append(suffixes, path[i+1:])
		}
	}
	return suffixes
}

func withoutEmptyNames(path string) []string {
	names := slices.DeleteFunc(strings.Split(path, "/"), func(name string) bool { return name == "" || name == "." })
	return []string{strings.Join(names, "/")}
}
